/* global caption */
/* exported code, showProblem */
// A box for an expression, and the error that points into one.

const TYPING_PAUSE_MS = 700

function code(field, send) {
  let timer
  let sent
  function submit() {
    clearTimeout(timer)
    if (area.value !== sent) send((sent = area.value))
  }
  function fit() {
    if (!area.offsetWidth) return
    area.style.height = "0"
    area.style.height = `${area.scrollHeight + 2}px`
  }
  const area = h("textarea", {
    rows: 1,
    spellcheck: "false",
    autocapitalize: "off",
    "aria-label": field.label,
    placeholder: field.placeholder,
    onchange: submit,
    oninput() {
      fit()
      clearTimeout(timer)
      timer = setTimeout(submit, TYPING_PAUSE_MS)
    },
    onkeydown(event) {
      if (event.key !== "Enter" || event.isComposing) return
      if (!field.lines) event.preventDefault()
      submit()
    },
  })
  // The height follows from the width, which is known only once the box is on the page.
  let width = 0
  new ResizeObserver(() => {
    if (width !== area.offsetWidth) requestAnimationFrame(fit)
    width = area.offsetWidth
  }).observe(area)
  function show(value) {
    area.value = sent = value
    fit()
  }
  return {parts: field.inline ? [h("div", {class: "line"}, caption(field), area)] : [caption(field), area], show}
}

// The lines after the first quote the text and mark a place in it, so they need letters of equal width.
function showProblem(element, message) {
  const end = message.indexOf("\n")
  if (end < 0) element.textContent = message
  else element.replaceChildren(message.slice(0, end + 1), h("samp", {}, message.slice(end + 1)))
}

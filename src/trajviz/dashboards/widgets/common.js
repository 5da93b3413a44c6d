// Prepended to every component. All text enters the page as text nodes, never as markup.

function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value)
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value)
  }
  element.append(...children.flat(2).filter((child) => child != null && child !== false))
  return element
}

// Writing an unchanged value would still make the browser lay the text out again.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text
}

// "K_th" is shown with a subscript.
function symbol(text) {
  return text.split(/_([A-Za-z0-9]+)/).map((part, index) => (index % 2 ? h("sub", {}, part) : part))
}

function icon(path) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  svg.setAttribute("viewBox", "0 0 16 16")
  svg.setAttribute("aria-hidden", "true")
  svg.appendChild(document.createElementNS(svg.namespaceURI, "path")).setAttribute("d", path)
  return svg
}

function short(value, digits = 4) {
  if (Number.isInteger(value) && Math.abs(value) < 1e10) return String(value)
  const rounded = +value.toPrecision(digits)
  return rounded !== 0 && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded)
}

function bytes(base64) {
  return Uint8Array.fromBase64?.(base64) ?? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))
}

function setRange(range, position) {
  range.value = position
  range.style.setProperty("--filled", `${(100 * range.value) / range.max}%`)
}

function follow(model, names, update) {
  model.on(names, update)
  update()
}

// The number of unanswered messages on the page, for its busy bar and for scripts that drive it.
function countWaiting(change) {
  window.trajvizWaiting = (window.trajvizWaiting ?? 0) + change
  dispatchEvent(new Event("trajviz-waiting"))
}

// Keeps one message in flight. Values set meanwhile replace each other, so only the latest is computed.
// A page that watches its connection can wait for any answer. Others give up, in case the message was lost.
function channel(model, settled = () => {}) {
  let queued = {}
  let flying = null
  function flush() {
    if (flying || !Object.keys(queued).length) return
    flying = {id: Math.random().toString(36).slice(2), values: queued, timer: window.trajvizWatched ? 0 : setTimeout(land, 20000)}
    queued = {}
    countWaiting(1)
    // Bokeh counts a model from the server as new until its next patch, and would send the whole of it back.
    model.document?.create_json_patch([])
    model.send_msg({id: flying.id, values: flying.values})
  }
  function land() {
    clearTimeout(flying.timer)
    flying = null
    countWaiting(-1)
    flush()
    settled()
  }
  model.on("ack", () => flying?.id === model.ack && land())
  return {
    send(name, value) {
      queued[name] = value
      flush()
    },
    busy: (name) => name in queued || (flying != null && name in flying.values),
  }
}

// Jupyter cannot see that a field has the focus, and would take Enter, digits and arrows for its own shortcuts.
function keepKeys(element) {
  element.addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || event.stopPropagation())
}

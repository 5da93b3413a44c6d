// Appended to form.js: the fields of a lesson's sheet.
let titlesBuilt = 0

// The button that leads to the next step or round disappears, and the keyboard's focus would go with it.
function catchFocus(element) {
  requestAnimationFrame(() => document.activeElement === document.body && element.focus({preventScroll: true}))
}

function title(field) {
  const heading = h("h2", {tabindex: -1}, field.label)
  if (titlesBuilt++) {
    catchFocus(heading)
    requestAnimationFrame(() => heading.getRootNode().host?.closest("aside")?.scrollTo(0, 0))
  }
  return {parts: [heading]}
}

function move(field, send) {
  const built = button(field, send)
  catchFocus(built.parts[0])
  return built
}

// A line must not break inside "t = 3".
const prose = (text) => symbol(text.replaceAll(" = ", "\u00a0=\u00a0"))

const paragraph = (field) => ({parts: [h("p", {}, prose(field.label))]})
const tasks = (field) => ({parts: [h("ol", {}, field.items.map((item) => h("li", {}, prose(item))))]})

function answers(field, send) {
  const radios = field.options.map(([value]) => h("input", {type: "radio", name: field.name, onchange: () => send(value)}))
  const labels = field.options.map(([, label], at) => h("label", {}, radios[at], h("span", {}, prose(label))))
  const show = (value) => radios.forEach((radio, at) => (radio.checked = field.options[at][0] === value))
  return {parts: [h("div", {role: "radiogroup", "aria-label": field.label}, labels)], show}
}

function steps(field, send) {
  const built = choice({...field, buttons: true}, send)
  built.parts[0].querySelectorAll("button").forEach((button, at) => (button.disabled = at >= field.reached))
  return built
}

function verdict(field) {
  const parts = [h("b", {}, symbol(field.label)), " ", prose(field.text)]
  return {parts: [h("p", {class: field.right ? "right" : "wrong", role: "status"}, parts)]}
}

function link(field) {
  const anchor = h("a", {target: "_blank"}, field.label)
  return {parts: [anchor], show: (value) => (anchor.href = value)}
}

Object.assign(BUILDERS, {title, move, paragraph, tasks, answers, steps, verdict, link})

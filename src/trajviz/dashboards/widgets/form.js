// Each builder returns {parts, show(value)} for one kind of field. `send` reports a new value.
const LOG_POSITIONS = 240
const ARROW_DOWN = "M8 2.5v8M4.5 7.5 8 11l3.5-3.5M3 13.5h10"
const MATHML = "http://www.w3.org/1998/Math/MathML"

function caption(field) {
  return h("span", {class: "name"}, field.symbol && h("span", {class: "symbol"}, symbol(field.symbol)), field.label)
}

function scaleOf({low, high, step, log, zero, integer, angle}) {
  if (!log) {
    const count = Math.round((high - low) / step)
    const value = (position) => (angle ? (Math.round(low / step + position) / Math.round(Math.PI / step)) * Math.PI : +(low + position * step).toPrecision(10))
    return {count, value, position: (value) => (value - low) / step}
  }
  const first = zero ? 1 : 0
  const ratio = Math.log(high / low) / LOG_POSITIONS
  return {
    count: LOG_POSITIONS + first,
    value(position) {
      const value = position < first ? 0 : +(low * Math.exp((position - first) * ratio)).toPrecision(3)
      return integer ? Math.round(value) : value
    },
    position: (value) => (value > 0 ? first + Math.max(0, Math.log(value / low) / ratio) : 0),
  }
}

function slider(field, send) {
  let span = field
  let scale = scaleOf(field)
  function written(value) {
    const turns = (100 * value) / Math.PI
    return field.angle && value && Math.abs(turns - Math.round(turns)) < 1e-9 ? `${Math.round(turns) / 100}π` : boxed(value, field.integer)
  }
  const typed = h("input", {type: "text", class: "number", "aria-label": `${field.label} value`, onchange: () => send(typed.value)})
  const range = h("input", {
    type: "range", max: scale.count, "aria-label": field.label,
    oninput() {
      const value = scale.value(+range.value)
      setRange(range, range.value)
      range.ariaValueText = typed.value = written(value)
      send(value)
    },
  })
  function show(value) {
    if (scale.value(+range.value) !== value) {
      span = spanFor(field, span, value)
      scale = scaleOf(span)
      range.max = scale.count
    }
    // Several positions can round to one integer, and moving back to the first would trap the arrow keys.
    setRange(range, scale.value(+range.value) === value ? range.value : scale.position(value))
    range.ariaValueText = typed.value = written(value)
  }
  return {parts: [h("div", {class: "line"}, caption(field), typed), range], show}
}

function choice(field, send) {
  const index = (value) => field.options.findIndex(([option]) => option === value)
  if (field.buttons) {
    const buttons = field.options.map(([value, label]) => h("button", {onclick: () => send(value)}, label))
    const show = (value) => buttons.forEach((button, at) => (button.ariaPressed = String(at === index(value))))
    return {parts: [h("div", {class: "segments", role: "group", "aria-label": field.label}, buttons)], show}
  }
  const select = h(
    "select",
    {"aria-label": field.label, onchange: () => send(field.options[select.value][0])},
    field.options.map(([, label], at) => h("option", {value: at}, label)),
    h("option", {value: -1, hidden: true, disabled: true}, field.placeholder),
  )
  const parts = [field.inline ? h("div", {class: "line"}, caption(field), select) : select]
  return {parts, show: (value) => (select.value = index(value))}
}

function text(field, send) {
  const input = h("input", {type: "text", spellcheck: "false", "aria-label": field.label, onchange: () => send(input.value)})
  return {parts: [caption(field), input], show: (value) => (input.value = value)}
}

function button(field, send) {
  return {parts: [h("button", {class: field.primary && "primary", onclick: () => send(true)}, field.label)]}
}

function download(field, send) {
  return {parts: [h("button", {class: field.primary && "primary", onclick: () => send(true)}, icon(ARROW_DOWN), field.label)]}
}

function save({name, data}) {
  const url = URL.createObjectURL(new Blob([bytes(data)]))
  h("a", {href: url, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(url), 60000)
}

function base64(blob) {
  return new Promise((done) => {
    const reader = new FileReader()
    reader.onloadend = () => done(reader.result?.split(",")[1] ?? "")
    reader.readAsDataURL(blob)
  })
}

function upload(field, send) {
  async function onchange() {
    const files = [...input.files]
    if (!files.length) return
    const fits = files.reduce((total, {size}) => total + size, 0) <= field.limit
    const read = async (file) => ({name: file.name, size: file.size, data: fits ? await base64(file) : ""})
    countWaiting(1)
    send(await Promise.all(files.map(read)))
    countWaiting(-1)
    input.value = ""
  }
  const input = h("input", {type: "file", hidden: true, accept: field.accept, onchange})
  return {parts: [h("button", {onclick: () => input.click()}, field.label), input]}
}

function copy(field) {
  const area = h("textarea", {readonly: true, spellcheck: "false", "aria-label": field.label, wrap: field.link ? "soft" : "off"})
  const button = h("button", {
    async onclick() {
      area.select()
      // The clipboard object exists only on localhost and over HTTPS, and a class often has neither.
      const copied = await navigator.clipboard?.writeText(area.value).then(() => true, () => false)
      setText(button, copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C")
      setTimeout(() => setText(button, "Copy"), 1500)
    },
  }, "Copy")
  function show(value) {
    area.value = field.link ? new URL(value, location.href).href : value
    area.rows = field.link ? 3 : Math.min(14, value.split("\n").length)
  }
  return {parts: [h("div", {class: "line"}, caption(field), button), area], show}
}

function table(field, send) {
  const read = () => send(cells.map((row) => row.map((cell) => cell.value.trim() || "0")))
  const cells = field.rows.map((row) =>
    field.columns.map((column) => h("input", {type: "text", "aria-label": `${field.symbol} ${row} ${column}`, onchange: read})),
  )
  const head = h("tr", {}, h("th"), field.columns.map((column) => h("th", {}, column)))
  const body = cells.map((row, at) => h("tr", {}, h("th", {}, field.rows[at]), row.map((cell) => h("td", {}, cell))))
  function show(value) {
    cells.forEach((row, i) => row.forEach((cell, j) => {
      if (cell.matches(":focus") && cell.dataset.typing) return
      const entry = value[i]?.[j] ?? "0"
      if (cell.value !== entry) cell.value = entry
      cell.classList.toggle("zero", entry === "0")
    }))
  }
  return {parts: [caption(field), h("div", {class: "scroll"}, h("table", {}, head, body))], show}
}

// Copies only MathML elements and their presentation, so an equation from a file can carry no script or link.
function mathml(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data
  if (node.namespaceURI !== MATHML || !/^m[a-z]+$/.test(node.localName)) return ""
  const copy = document.createElementNS(MATHML, node.localName)
  for (const {name, value} of node.attributes) {
    if (/^(?!on|href|style|src)[a-z]+$/.test(name) && name !== "xmlns") copy.setAttribute(name, value)
  }
  copy.append(...[...node.childNodes].map(mathml))
  return copy
}

function equation(field) {
  const parsed = new DOMParser().parseFromString(field.mathml, "text/html").body.firstChild
  return {parts: [h("div", {class: "scroll"}, mathml(parsed))]}
}

function note(field) {
  const paragraph = h("p", {}, field.label)
  return {parts: [paragraph], show: (value) => setText(paragraph, value)}
}

function readout(field) {
  const output = h("output")
  return {parts: [h("div", {class: "line"}, caption(field), output)], show: (value) => setText(output, value)}
}

const heading = (field) => ({parts: [h("h3", {}, field.label)]})
const BUILDERS = {slider, choice, text, code, button, download, upload, copy, table, equation, note, readout, heading}

export function render({model, el}) {
  const link = channel(model, update)
  let controls = new Map()

  function build(field) {
    const {parts, show} = BUILDERS[field.kind](field, (value) => link.send(field.name, value))
    const problem = h("p", {class: "problem", role: "alert"})
    const element = h("div", {class: `field ${field.kind}`, title: field.tooltip || null, "data-name": field.name}, parts, problem)
    element.addEventListener("input", ({target}) => target.type.startsWith("text") && (target.dataset.typing = "yes"))
    for (const event of ["change", "focusout"]) element.addEventListener(event, ({target}) => delete target.dataset.typing)
    return {field, element, show, problem}
  }

  // Controls that stay are left in place, so a drag or the keyboard's focus survives a change of fields.
  function arrange() {
    const next = new Map()
    for (const field of model.specs) {
      let key = JSON.stringify(field)
      while (next.has(key)) key += "+"
      next.set(key, controls.get(key) ?? build(field))
    }
    for (const [key, {element}] of controls) if (!next.has(key)) element.remove()
    ;[...next.values()].forEach(({element}, at) => el.children[at] === element || el.insertBefore(element, el.children[at] ?? null))
    controls = next
    update()
  }

  function update() {
    for (const control of controls.values()) {
      const {field, element, show, problem} = control
      const error = model.errors[field.name] ?? ""
      if (problem.textContent !== error) {
        showProblem(problem, error)
        for (const input of element.querySelectorAll("input, select, textarea")) input.ariaInvalid = String(!!error)
      }
      // A control that the user is changing, or whose value was refused, keeps what the user put there.
      const typing = field.kind !== "table" && element.querySelector("[data-typing]")
      if (link.busy(field.name) || (error && control.started) || typing) control.shown = undefined
      else if (show && field.name in model.values && control.shown !== JSON.stringify(model.values[field.name])) {
        show(model.values[field.name])
        control.shown = JSON.stringify(model.values[field.name])
        control.started = true
      }
    }
  }

  model.on("msg:custom", save)
  model.on(["values", "errors"], update)
  follow(model, "specs", arrange)
}

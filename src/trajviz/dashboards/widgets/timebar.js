const POSITIONS = 1000
const SECONDS_PER_RECORD = 10
const SHORTEST_FRAME_MS = 16
const [PLAY, PAUSE] = ["M5 3.2v9.6L13 8z", "M4.5 3.5h2v9h-2zM9.5 3.5h2v9h-2z"]

export function render({model, el}) {
  // The browser keeps the clock, so a slow server drops frames instead of falling behind.
  let clock = null
  let timer
  const link = channel(model, () => {
    // A frame that is due is asked for at once, so that the server computes it while this one is painted.
    const wait = clock && clock.last + SHORTEST_FRAME_MS - performance.now()
    if (wait > 0) timer = setTimeout(advance, wait)
    else if (clock) advance()
    show()
  })
  const button = h("button", {class: "primary", onclick: () => play(!clock)})
  const range = h("input", {
    type: "range", max: POSITIONS, "aria-label": "Time", title: "The moment on show. Moving it keeps the same record.",
    oninput: () => seek((range.value / POSITIONS) * model.reading.duration, range.value),
  })
  const field = h("input", {type: "text", class: "number", "aria-label": "Time value", onchange: () => seek(field.value)})
  const [problem, readouts] = [h("p", {class: "problem", role: "alert"}), h("dl")]
  const skips = [[-1, "Previous click", "M11.5 4v8L6 8zM4.5 4v8"], [1, "Next click", "M4.5 4v8L10 8zM11.5 4v8"]].map(([way, label, path]) =>
    h("button", {class: "skip", title: label, "aria-label": label, onclick: () => skip(way)}, icon(path)),
  )
  const pin = h("button", {class: "pin", onclick: () => link.send("pin", !model.pinned)}, icon("M6 2.5h4l-.5 4 2.5 3H4l2.5-3zM8 9.5V14"), h("span", {}, "dashed"))
  el.append(button, ...skips, range, h("label", {}, h("span", {class: "symbol"}, "t"), field), readouts, pin, problem)

  function skip(way) {
    const {edge, duration} = model.reading
    const beyond = model.stops.filter((stop) => way * (stop - edge) > 1e-9 * duration)
    const time = beyond.at(way > 0 ? 0 : -1) ?? (way > 0 ? duration : 0)
    seek(time, (POSITIONS * time) / duration)
  }

  function seek(time, position) {
    play(false)
    if (position != null) setRange(range, position)
    link.send("time", typeof time === "number" ? Math.min(+time.toPrecision(6), model.reading.duration) : time)
  }

  function play(on) {
    clearTimeout(timer)
    const from = range.value / POSITIONS
    clock = on ? {start: performance.now(), from: from < 1 ? from : 0, last: 0} : null
    button.replaceChildren(icon(on ? PAUSE : PLAY))
    button.title = button.ariaLabel = on ? "Pause" : "Play"
    if (on) advance()
  }

  function advance() {
    if (!range.offsetParent) return play(false)
    clock.last = performance.now()
    const share = Math.min(1, clock.from + (clock.last - clock.start) / (1000 * SECONDS_PER_RECORD))
    const {duration} = model.reading
    setRange(range, share * POSITIONS)
    link.send("time", Math.min(+(share * duration).toPrecision(6), duration))
    if (share === 1) play(false)
  }

  function show() {
    const {time, edge, duration, error, values} = model.reading
    if (!clock && !link.busy("time")) setRange(range, (POSITIONS * time) / duration)
    if (!error && !(field.matches(":focus") && field.dataset.typing)) field.value = short(edge, 3)
    field.ariaInvalid = String(!!error)
    setText(problem, error)
    if (readouts.children.length !== values.length) {
      readouts.replaceChildren(...values.map(() => h("div", {}, h("dt"), h("dd"))))
    }
    values.forEach(([name, value, tooltip], index) => {
      const row = readouts.children[index]
      if (row.title !== tooltip) row.title = tooltip
      setText(row.firstChild, name)
      setText(row.lastChild, value)
    })
  }

  field.addEventListener("input", () => (field.dataset.typing = "yes"))
  field.addEventListener("change", () => delete field.dataset.typing)
  model.on("remove", () => play(false))
  play(false)
  follow(model, "reading", show)
  follow(model, "stops", () => skips.forEach((skip) => (skip.hidden = !model.stops?.length)))
  follow(model, "pinned", () => {
    pin.hidden = model.pinned == null
    pin.ariaPressed = String(!!model.pinned)
    pin.ariaLabel = "Pin this run"
    pin.title = model.pinned ? "Remove the pinned run" : "Pin this run, to compare it while you change the settings"
  })
}

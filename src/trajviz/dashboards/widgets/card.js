const CENTRE = [0.5, 0.5]

function legend({marks, scale}) {
  const keys = marks.map(({label, colour, kind, opacity}) =>
    h("span", {class: "key"}, h("i", {class: kind, style: `color: var(--${colour}); opacity: ${opacity}`}), label),
  )
  if (!scale) return keys
  const bar = h("i", {class: "bar", style: `background: linear-gradient(to right, ${scale.stops})`})
  return [h("span", {class: "key scale"}, h("b", {}, scale.label), scale.low, bar, scale.high), ...keys]
}

export function render({model, el}) {
  // `chosen` holds the user's own limits. If the server recomputes the figure for them, they last until it has.
  let [picture, chosen, size, pending, keys] = [null, null, null, 0, ""]
  const shared = model.reports.includes("zoom")
  const link = channel(model, () => shared && !link.busy("zoom") && choose(null, false))

  const tool = (label, onclick, path) => h("button", {title: label, "aria-label": label, onclick}, icon(path))
  const tools = h(
    "div", {class: "tools"},
    tool("Zoom in (or Ctrl and the wheel)", () => move(0.5, CENTRE, CENTRE), "M3 8h10M8 3v10"),
    tool("Zoom out", () => move(2, CENTRE, CENTRE), "M3 8h10"),
    tool("Fit the picture", () => choose(null), "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10"),
  )
  const [title, caption, note, footer] = [h("h2"), h("p", {class: "caption"}), h("p", {class: "note"}), h("footer")]
  const [canvas, cursor, pointer] = [h("canvas"), h("i", {class: "cursor", hidden: true}), h("p", {class: "pointer"})]
  const axes = [h("div", {class: "axis x"}), h("div", {class: "axis y"})]
  const frame = h("div", {class: "frame", role: "img"}, axes, canvas, cursor, note, pointer)
  const card = h("section", {}, h("header", {}, title, tools), caption, h("div", {class: "stage"}, frame), footer)
  el.append(card)

  function scales() {
    const limits = chosen ?? picture.limits
    return model.text.axes.map((axis, k) => ({...axis, start: limits[2 * k], end: limits[2 * k + 1]}))
  }

  function choose(limits, report = shared) {
    chosen = limits
    if (report) link.send("zoom", limits)
    redraw()
  }

  // Scales the view by `factor`, and takes the point at the place `from` to the place `to`.
  function move(factor, from, to) {
    if (!picture) return
    const limits = scales().flatMap((scale, k) => [0, 1].map((end) => valueAt(from[k] + factor * (end - to[k]), scale)))
    const usable = [0, 2].every((k) => limits[k + 1] - limits[k] > 1e-7 * Math.abs(limits[k]) && limits[k + 1] < 1e100)
    if (usable) choose(limits)
  }

  function drawCursor() {
    const share = model.cursor == null || !picture || !model.text.axes.length ? NaN : position(model.cursor, scales()[0])
    cursor.hidden = !(share >= 0 && share <= 1 + 1e-9)
    if (size) cursor.style.transform = `translateX(${Math.round(share * size[0])}px)`
  }

  function redraw() {
    pending ||= requestAnimationFrame(() => {
      pending = 0
      if (!picture || !size || !model.text.axes.length) return
      const shown = scales()
      shown.forEach((scale, k) => drawAxis(axes[k], scale, size[k] / (model.text.square ? 34 : [44, 24][k])))
      card.classList.toggle("zoomed", model.text.zoomed || !!chosen)
      drawCursor()
      paint(canvas, size, picture, shown)
    })
  }

  const coordinates = (place) => scales().map((scale, k) => valueAt(place[k], scale))
  listen(frame, {
    move,
    fit: () => choose(null),
    tap: (place) => picture && model.reports.includes("tap") && link.send("tap", coordinates(place)),
    hover(place) {
      const known = place && picture && model.text.axes.every(({ticks}) => ticks)
      setText(pointer, known ? coordinates(place).map((value) => short(value, 3)).join(", ") : "")
    },
  })
  frame.classList.toggle("tappable", model.reports.includes("tap"))
  const resizes = new ResizeObserver(([{contentRect: {width, height}}]) => {
    size = width && height ? [width, height] : null
    redraw()
  })
  resizes.observe(frame)
  model.on("remove", () => resizes.disconnect())
  model.on("cursor", drawCursor)

  follow(model, "picture", () => {
    picture = model.picture ? JSON.parse(model.picture) : null
    redraw()
  })
  let axesKey
  follow(model, "text", () => {
    const text = model.text
    setText(title, text.title)
    // Any part of phase space may hold the state, so there the note takes the caption's place instead of covering it.
    setText(caption, (text.square && text.note) || text.caption)
    caption.classList.toggle("noted", text.square && !!text.note)
    setText(note, text.error || (text.square ? "" : text.note))
    note.classList.toggle("failed", !!text.error)
    card.classList.toggle("square", text.square)
    card.dataset.title = text.title
    frame.ariaLabel = `${text.title}. ${text.caption}`
    if (keys !== (keys = JSON.stringify([text.marks, text.scale]))) footer.replaceChildren(...legend(text))
    // A zoom means nothing on other axes.
    if (axesKey !== (axesKey = JSON.stringify(text.axes))) chosen = null
    redraw()
  })
}

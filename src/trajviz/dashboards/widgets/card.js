const CENTRE = [0.5, 0.5]
const KEYS = "Arrows point, Shift and arrows pan, plus and minus zoom, 0 fits, and Enter picks."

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
  let restore = null
  const sizer = h("button", {class: "size", onclick: () => resize(!restore)})
  function resize(large) {
    restore?.()
    restore = large ? enlarge(card) : null
    sizer.replaceChildren(icon(large ? "M14 2 9.5 6.5M9.5 3v3.5H13M2 14l4.5-4.5M3 9.5h3.5V13" : "M9.5 6.5 13.5 2.5M10 2.5h3.5V6M6.5 9.5l-4 4M2.5 10v3.5H6"))
    sizer.title = sizer.ariaLabel = large ? "Show all the figures (Escape)" : "Enlarge"
  }
  resize(false)
  model.on("remove", () => resize(false))
  const tools = h(
    "div", {class: "tools"},
    tool("Zoom in (or Ctrl and the wheel)", () => move(0.5, CENTRE, CENTRE), "M3 8h10M8 3v10"),
    tool("Zoom out", () => move(2, CENTRE, CENTRE), "M3 8h10"),
    tool("Fit the picture", () => choose(null), "M3.2 6.5A5 5 0 1 1 3.7 10.5M3 3v3.5h3.5"),
    sizer,
  )
  const [title, caption, note, footer] = [h("h2"), h("p", {class: "caption"}), h("p", {class: "note"}), h("footer")]
  const [canvas, cursor, pointer] = [h("canvas"), h("i", {class: "cursor", hidden: true}), h("p", {class: "pointer"})]
  const axes = [h("div", {class: "axis x"}), h("div", {class: "axis y"})]
  const [spot, aim, stretch] = [h("i", {class: "spot", hidden: true}), h("i", {class: "aim", hidden: true}, "+"), h("i", {class: "chosen", hidden: true})]
  const frame = h("div", {class: "frame", role: "application", tabindex: 0, "aria-description": KEYS}, axes, canvas, cursor, stretch, spot, aim, note, pointer)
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

  // Long ticks push the y label out. For the same limits the room only grows, since a smaller frame may have other ticks.
  let [roomFor, room] = ["", 0]
  function makeRoom({start, end}) {
    const longest = Math.max(0, ...[...axes[1].querySelectorAll("span")].map((tick) => tick.textContent.length))
    const extra = Math.max(longest - (model.text.square ? 3 : 4), 0, roomFor === (roomFor = `${start} ${end}`) ? room : 0)
    if (extra !== room) card.style.setProperty("--room", `${0.5 * (room = extra)}em`)
  }

  function redraw() {
    pending ||= requestAnimationFrame(() => {
      pending = 0
      if (!picture || !size || !model.text.axes.length) return
      const shown = scales()
      const bold = restore ? 1.8 : 1
      shown.forEach((scale, k) => drawAxis(axes[k], scale, size[k] / bold / (model.text.square ? 34 : [44, 24][k])))
      makeRoom(shown[1])
      card.classList.toggle("zoomed", model.text.zoomed || !!chosen)
      drawCursor()
      drawProbe()
      const layers = restore ? picture.layers.map((layer) => ({...layer, width: bold * (layer.width ?? 1), size: bold * layer.size})) : picture.layers
      paint(canvas, size, {...picture, layers}, shown)
    })
  }

  const coordinates = (place) => scales().map((scale, k) => valueAt(place[k], scale))
  let [pointed, asked] = [null, null]
  const put = (mark, place) => (mark.hidden = !place) || Object.assign(mark.style, {left: `${100 * place[0]}%`, bottom: `${100 * place[1]}%`})
  function drawProbe() {
    const found = pointed && picture && model.text.axes.length ? probe(picture, model.text, scales(), pointed, model.pixel) : null
    put(spot, found?.centre)
    setText(pointer, found?.text ?? "")
    pointer.classList.toggle("high", found?.centre[1] < 0.25)
    if (asked !== (asked = found?.index ?? null) && model.reports.includes("pixel")) link.send("pixel", asked)
  }
  function span(ends, finished) {
    stretch.hidden = !ends || !!finished
    if (!ends || !picture) return
    const [from, to] = [Math.min(...ends), Math.max(...ends)]
    Object.assign(stretch.style, {left: `${100 * from}%`, width: `${100 * (to - from)}%`})
    if (finished && to > from) link.send("span", [from, to].map((share) => valueAt(share, scales()[0])))
  }
  handle(frame, {
    move,
    fit: () => choose(null),
    tap: (place) => picture && model.reports.includes("tap") && link.send("tap", coordinates(place)),
    span: model.reports.includes("span") ? span : null,
    hover(place, keyed) {
      pointed = place
      pointer.ariaLive = keyed ? "polite" : "off"
      put(aim, keyed && place)
      drawProbe()
    },
  })
  frame.classList.toggle("tappable", model.reports.includes("tap") || model.reports.includes("span"))
  model.on("pixel", drawProbe)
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

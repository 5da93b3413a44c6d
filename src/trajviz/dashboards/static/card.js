const ZOOM_BUTTONS = [
  ["Zoom in (or Ctrl and the wheel)", 0.5, "M3 8h10M8 3v10"],
  ["Zoom out", 2, "M3 8h10"],
  ["Fit the picture", 0, "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10"],
]

// Bokeh always draws an image as blocks, which would show a smooth function as a staircase.
function interpolateImages(plot, wanted) {
  const context = plot?.canvas_view?.primary?.ctx
  if (!context || Object.hasOwn(context, "drawImage")) return
  context.drawImage = function (...args) {
    this.imageSmoothingEnabled = wanted()
    CanvasRenderingContext2D.prototype.drawImage.apply(this, args)
  }
}

function legend({marks, scale}) {
  const keys = marks.map(({label, colour, kind, opacity}) =>
    h("span", {class: "key"}, h("i", {class: kind, style: `color: var(--${colour}); opacity: ${opacity}`}), label),
  )
  if (!scale) return keys
  const bar = h("i", {class: "bar", style: `background: linear-gradient(to right, ${scale.stops})`})
  return [h("span", {class: "key scale"}, h("b", {}, scale.label), scale.low, bar, scale.high), ...keys]
}

export function render({model, el, view}) {
  const link = channel(model)
  const [title, caption, note, footer] = [h("h2"), h("p", {class: "caption"}), h("p", {class: "note"}), h("footer")]
  const buttons = ZOOM_BUTTONS.map(([label, factor, path]) =>
    h("button", {title: label, "aria-label": label, onclick: () => link.send("zoom", factor)}, icon(path)),
  )
  const tools = h("div", {class: "tools"}, buttons)
  const [across, up, cursor] = [h("div", {class: "axis x"}), h("div", {class: "axis y"}), h("i", {class: "cursor"})]
  const frame = h("div", {class: "frame", role: "img"}, across, up, h("div", {class: "plot"}, model.get_child("plot")), cursor)
  const card = h("section", {}, h("header", {}, title, tools), caption, h("div", {class: "stage"}, frame, note), footer)
  el.append(card)
  interpolateImages(view.child_views[0], () => model.text.smooth)

  const ranges = model.plot ? [model.plot.x_range, model.plot.y_range] : []
  let room = [6, 5]
  function drawAxes() {
    ranges.forEach((range, index) => model.text.axes[index] && drawAxis([across, up][index], model.text.axes[index], range, room[index]))
    drawCursor()
  }
  function drawCursor() {
    const share = model.cursor == null || !model.text.axes.length ? NaN : position(model.cursor, ranges[0], model.text.axes[0].log)
    cursor.hidden = !(share >= 0 && share <= 1 + 1e-9)
    cursor.style.left = `${100 * share}%`
  }
  for (const range of ranges) range.change.connect(drawAxes)
  model.on("cursor", drawCursor)
  const resizes = new ResizeObserver(([{contentRect}]) => {
    if (contentRect.width) room = [contentRect.width / 46, contentRect.height / 34]
    drawAxes()
  })
  resizes.observe(frame)
  model.on("remove", () => resizes.disconnect())

  let drawn
  follow(model, "text", () => {
    const text = model.text
    setText(title, text.title)
    setText(caption, text.caption)
    setText(note, text.error || text.note)
    note.classList.toggle("failed", !!text.error)
    card.classList.toggle("square", text.square)
    card.classList.toggle("zoomed", text.zoomed)
    card.dataset.title = text.title
    frame.ariaLabel = `${text.title}. ${text.caption}`
    const keys = JSON.stringify([text.marks, text.scale])
    if (keys !== drawn) footer.replaceChildren(...legend(text))
    drawn = keys
    drawAxes()
  })
}

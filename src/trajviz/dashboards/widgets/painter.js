// Draws the layers that plots/backends/canvas.py packs.
const LEVELS = 255
const palettes = new Map()

function palette(stops) {
  const key = stops.join()
  if (!palettes.has(key)) {
    const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)))
    const colours = new Uint8ClampedArray(4 * (LEVELS + 1))
    for (let level = 0; level < LEVELS; level++) {
      const place = (level * (stops.length - 1)) / (LEVELS - 1)
      const below = Math.min(Math.floor(place), stops.length - 2)
      colours.set([...channels[below].map((low, k) => low + (place - below) * (channels[below + 1][k] - low)), 255], 4 * level)
    }
    palettes.set(key, new Uint32Array(colours.buffer))
  }
  return palettes.get(key)
}

let scratch
function paintImage(context, {levels, shape: [rows, columns], extent: [left, right, bottom, top], stops, smooth}, x, y) {
  const [indices, colours, image] = [bytes(levels), palette(stops), new ImageData(columns, rows)]
  const pixels = new Uint32Array(image.data.buffer)
  for (let at = 0; at < pixels.length; at++) pixels[at] = colours[indices[at]]
  scratch ??= h("canvas")
  if (scratch.width !== columns || scratch.height !== rows) Object.assign(scratch, {width: columns, height: rows})
  scratch.getContext("2d").putImageData(image, 0, 0)
  context.imageSmoothingEnabled = smooth
  context.transform(x(right) - x(left), 0, 0, y(top) - y(bottom), x(left), y(bottom))
  context.drawImage(scratch, 0, 0, 1, 1)
}

// x, y, x, y and so on, from their bytes in eight planes.
function pairsOf(points) {
  const planes = bytes(points)
  const [count, pairs] = [planes.length / 8, new Uint8Array(planes.length)]
  for (let plane = 0; plane < 8; plane++) {
    for (let k = 0; k < count; k++) pairs[8 * k + plane] = planes[plane * count + k]
  }
  return new Float32Array(pairs.buffer)
}

function paintMark(context, {kind, points, colour, opacity, width, dashed, size}, x, y, paper) {
  const values = pairsOf(points)
  Object.assign(context, {globalAlpha: opacity, fillStyle: colour, strokeStyle: colour, lineWidth: width ?? 1, lineJoin: "bevel"})
  context.setLineDash(dashed ? [5, 4] : [])
  context.beginPath()
  let joined = false
  for (let at = 0; at < values.length; at += 2) {
    const [across, down] = [x(values[at]), y(values[at + 1])]
    const finite = Number.isFinite(across + down)
    if (finite && kind === "markers") {
      context.moveTo(across + size / 2, down)
      context.arc(across, down, size / 2, 0, 2 * Math.PI)
    } else if (finite) joined ? context.lineTo(across, down) : context.moveTo(across, down)
    joined = finite
  }
  if (kind !== "line") context.fill()
  if (kind === "markers") context.strokeStyle = paper
  if (kind !== "area") context.stroke()
}

// `scales` holds {start, end, log} for each axis.
function paint(canvas, [width, height], {layers, paper}, scales) {
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio))
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, {width: across, height: down})
  const context = canvas.getContext("2d")
  context.clearRect(0, 0, across, down)
  const x = (value) => width * position(value, scales[0])
  const y = (value) => height * (1 - position(value, scales[1]))
  for (const layer of layers) {
    context.save()
    context.scale(across / width, down / height)
    ;(layer.kind === "image" ? paintImage : paintMark)(context, layer, x, y, paper)
    context.restore()
  }
}

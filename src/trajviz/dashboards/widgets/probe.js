/* global pairsOf, position, valueAt, LEVELS */
/* exported probe */
// What a figure holds at a place: the pixel of its image, or else the nearest point of its curves and bars.

const written = (value, digits = 3) => short(+value.toPrecision(digits), digits).replaceAll("-", "−")

function probeImage({levels, shape, extent}, place, scales, {label, span: [low, high]}, exact) {
  const counts = [shape[1], shape[0]]
  const edges = scales.map((scale, k) => [0, 1].map((end) => position(extent[2 * k + end], scale)))
  const cell = edges.map(([from, to], k) => Math.floor((counts[k] * (place[k] - from)) / (to - from)))
  if (!cell.every((index, k) => index >= 0 && index < counts[k])) return null
  const centre = edges.map(([from, to], k) => from + ((to - from) * (cell[k] + 0.5)) / counts[k])
  const where = scales.every(({ticks}) => ticks) ? ` at ${centre.map((share, k) => written(valueAt(share, scales[k]))).join(", ")}` : ""
  const index = cell[1] * counts[0] + cell[0]
  const level = bytes(levels)[index]
  if (level === LEVELS) return {centre, text: `no value${where}`}
  if (exact?.index === index) return {centre, index, text: `${label} = ${written(exact.value)}${where}`}
  // Until the server has answered, and in a saved player, only the colour is known. Its ends are saturated.
  const step = (high - low) / (LEVELS - 1)
  const digit = 10 ** Math.ceil(Math.log10(step))
  const relation = level === LEVELS - 1 ? "≳" : level || !low ? "≈" : "≲"
  return {centre, index, text: `${label} ${relation} ${written(Math.round((low + level * step) / digit) * digit)}${where}`}
}

// The points that a layer stands for. A bar is four corners that start and end at zero, and a band stands for none.
function pointsOf({kind, points}) {
  const values = pairsOf(points)
  const pairs = Array.from({length: values.length / 2}, (_, k) => [values[2 * k], values[2 * k + 1]])
  if (kind !== "area") return pairs
  const bars = pairs.length % 4 === 0 && pairs.every(([, y], k) => (k % 4 === 1 ? y === pairs[k + 1][1] : k % 4 === 2 || !y))
  return bars ? pairs.flatMap(([x, y], k) => (k % 4 === 1 ? [[+((x + pairs[k + 1][0]) / 2).toFixed(5), y]] : [])) : []
}

function probeMarks(layers, place, scales, marks) {
  let best = {distance: Infinity}
  layers.forEach((layer, depth) => {
    for (const point of pointsOf(layer)) {
      const centre = point.map((value, k) => position(value, scales[k]))
      // Nearness along x counts most, so that the point follows the pointer along a curve.
      const distance = Math.hypot(20 * (centre[0] - place[0]), centre[1] - place[1])
      if (distance < best.distance && centre.every((share) => share >= 0 && share <= 1)) best = {distance, centre, point, depth}
    }
  })
  if (!best.point) return null
  const name = marks.find(({layer}) => layer === best.depth)?.label
  const [x, y] = best.point.map((value, k) => (scales[k].ticks ? written(value, 4) : ""))
  return {centre: best.centre, text: [name && `${name}:`, y, x && `at ${x}`].filter(Boolean).join(" ")}
}

// Returns {centre, text}, and for a pixel its `index`. `exact` is the server's {index, value} for a pixel, if any.
function probe({layers}, text, scales, place, exact) {
  const image = layers.find(({kind}) => kind === "image")
  if (!image) return probeMarks(layers, place, scales, text.marks)
  return text.scale ? probeImage(image, place, scales, text.scale, exact) : null
}

// A scale is {start, end, log}. A value's position on it runs from 0 to 1.
function position(value, {start, end, log}) {
  return log ? Math.log(value / start) / Math.log(end / start) : (value - start) / (end - start)
}

function valueAt(share, {start, end, log}) {
  return log ? start * (end / start) ** share : start + share * (end - start)
}

function multiples(low, high, most, least = 0) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most))
  const step = Math.max(least, decade * [1, 2, 5, 10].find((factor) => factor * decade * most >= high - low))
  const first = Math.ceil(low / step - 1e-9)
  const count = Math.min(20, Math.floor(high / step + 1e-9) - first + 1)
  return Array.from({length: count}, (_, index) => +((first + index) * step).toPrecision(12))
}

function logTicks(low, high, most) {
  const [from, to] = [Math.log10(low), Math.log10(high)]
  if (to - from < 0.8) return multiples(low, high, most)
  if (to - from > 0.7 * most) return multiples(from, to, most, 1).map((power) => +`1e${power}`)
  const factors = 3 * (to - from) <= 1.2 * most ? [1, 2, 5] : [1]
  const powers = multiples(Math.floor(from), Math.ceil(to), 20, 1)
  const ticks = powers.flatMap((power) => factors.map((factor) => +`${factor}e${power}`))
  return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001)
}

function tickLabel(tick, largest) {
  const long = tick !== 0 && (largest < 2e-3 || largest >= 1e4)
  return (long ? tick.toExponential().replace("+", "") : String(tick)).replaceAll("-", "−")
}

// `room` is about how many labels fit.
function drawAxis(element, range, room) {
  const {label, log, ticks} = range
  const most = Math.max(4, Math.min(7, Math.floor(room)))
  const key = JSON.stringify([label, ticks, range.start, range.end, Math.floor(room)])
  if (element.dataset.key === key || !(range.end > range.start)) return
  element.dataset.key = key
  const values = ticks ? (log ? logTicks : multiples)(range.start, range.end, most) : []
  const largest = Math.max(...values.map(Math.abs))
  const longest = (texts) => Math.max(...texts.map((text) => text.length))
  const [usual, plain] = [values.map((tick) => tickLabel(tick, log ? tick : largest)), values.map((tick) => tickLabel(tick, 1))]
  const texts = longest(plain) < longest(usual) ? plain : usual
  // A unit of room holds about five characters across.
  const every = element.matches(".x") ? Math.ceil((values.length * longest(texts)) / (5.5 * Math.max(room, 4))) : 1
  const marks = values.map((tick, k) =>
    h("i", {style: `--at: ${100 * position(tick, range)}%`}, h("span", {}, k % every ? "" : texts[k])),
  )
  element.classList.toggle("bare", !ticks)
  element.replaceChildren(h("b", {}, symbol(label)), ...marks)
}

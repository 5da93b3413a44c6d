/* exported boxed, spanFor */
// The ends of a slider that has to show a value, such as K = 1e8 on a slider that usually stops at 100.

function spanHolds({low, high, step, log}, value) {
  if (log) return value <= 0 || (value >= low && value <= high)
  return value >= low && value <= high && (value === 0 || low * high > 0 || Math.abs(value) >= step / 2)
}

function spanFor(field, current, value) {
  if (field.least == null || field.angle || field.integer) return field
  if (spanHolds(field, value)) return field
  if (spanHolds(current, value)) return current
  const decade = (power) => Number(`1e${power}`)
  const within = (low, high) => ({low: Math.max(low, field.least), high: Math.min(high, field.most)})
  const size = Math.min(Math.max(Math.abs(value), 1e-100), 1e100)
  if (field.log) {
    const middle = Math.round(Math.log10(size))
    return {...field, ...within(decade(middle - 2), decade(middle + 2))}
  }
  const unit = decade(Math.floor(Math.log10(size)))
  const reach = [2, 5, 10, 20].find((digit) => digit * unit >= 2 * size) * unit
  return {...field, ...within(value < 0 || field.low < 0 ? -reach : 0, reach), step: reach / 200}
}

// A number as it fits the box beside its slider.
function boxed(value, integer) {
  if (integer || Math.abs(value) < 1e4) return short(value)
  return Math.abs(value) < 1e6 ? value.toFixed(0) : Number(value.toPrecision(4)).toExponential().replace("+", "")
}

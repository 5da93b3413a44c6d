/* exported handle */
// Turns a mouse, fingers and keys on a plot into actions. A place is a pair of shares of the frame, counted from its
// bottom left. `move(factor, from, to)` scales the view and takes one place to another. With `span`, a drag chooses a
// stretch of the x axis, and Shift brings panning back. Plain scrolling keeps moving the page.

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}
const ZOOMS = {"+": 0.5, "=": 0.5, "-": 2}
const [LEAST_DRAG, KEY_STEP, KEY_PAN] = [0.015, 0.02, 0.1]

const clamp = (value, low, high) => Math.min(high, Math.max(low, value))
const middle = (places) => [0, 1].map((k) => places.reduce((sum, place) => sum + place[k], 0) / places.length)

function handlePointers(frame, {move, fit, tap, hover, span}) {
  const held = new Map()
  let [start, gesture] = [null, "tap"]
  function place({clientX, clientY}) {
    const {left, bottom, width, height} = frame.getBoundingClientRect()
    return [(clientX - left) / width, (bottom - clientY) / height]
  }
  const spread = ([a, b]) => Math.hypot((a[0] - b[0]) * frame.clientWidth, (a[1] - b[1]) * frame.clientHeight) || 1

  frame.addEventListener("pointerdown", (event) => {
    if (event.button) return
    frame.setPointerCapture(event.pointerId)
    held.set(event.pointerId, (start = place(event)))
    if (gesture === "span") span(null)
    gesture = held.size > 1 ? "pan" : "tap"
    hover(start)
  })
  frame.addEventListener("pointermove", (event) => {
    const at = place(event)
    hover(held.size > 1 ? null : at)
    if (!held.has(event.pointerId)) return
    if (gesture === "tap") {
      if (Math.hypot(at[0] - start[0], at[1] - start[1]) < LEAST_DRAG) return
      gesture = span && !event.shiftKey ? "span" : "pan"
    }
    if (gesture === "span") return span([start[0], clamp(at[0], 0, 1)])
    const before = [...held.values()]
    const after = [...held.set(event.pointerId, at).values()]
    move(held.size > 1 ? spread(before) / spread(after) : 1, middle(before), middle(after))
  })
  function release(event) {
    if (!held.delete(event.pointerId)) return
    const finished = event.type === "pointerup"
    if (gesture === "tap" && finished) tap(place(event))
    if (gesture === "span") span(finished ? [start[0], clamp(place(event)[0], 0, 1)] : null, finished)
    if (!held.size) gesture = "tap"
  }
  frame.addEventListener("pointerup", release)
  frame.addEventListener("pointercancel", release)
  // A finger hides what it points at, so its value stays once it lifts.
  frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hover(null))
  frame.addEventListener("dblclick", fit)
  // A trackpad's pinch arrives as the wheel with Ctrl.
  function wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return
    event.preventDefault()
    move(Math.exp(clamp(event.deltaY / 100, -0.3, 0.3)), place(event), place(event))
  }
  frame.addEventListener("wheel", wheel, {passive: false})
}

function handleKeys(frame, {move, fit, tap, hover, span}) {
  let [at, anchor] = [[0.5, 0.5], null]
  function enter() {
    if (!span) return tap(at)
    if (anchor === null) return (anchor = at[0])
    span([anchor, at[0]], true)
    anchor = null
  }
  frame.addEventListener("keydown", (event) => {
    const {key} = event
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (key in ARROWS && event.shiftKey) move(1, at, at.map((share, k) => share - KEY_PAN * ARROWS[key][k]))
    else if (key in ARROWS) at = at.map((share, k) => clamp(share + KEY_STEP * ARROWS[key][k], 0.005, 0.995))
    else if (key in ZOOMS) move(ZOOMS[key], at, at)
    else if (key === "0") fit()
    else if (key === "Enter") enter()
    else return
    event.preventDefault()
    hover(at, true)
    if (anchor !== null) span([anchor, at[0]])
  })
  frame.addEventListener("focus", () => frame.matches(":focus-visible") && hover(at, true))
  frame.addEventListener("blur", () => {
    if (anchor !== null) span((anchor = null))
    hover(null)
  })
}

function handle(frame, actions) {
  handlePointers(frame, actions)
  handleKeys(frame, actions)
}

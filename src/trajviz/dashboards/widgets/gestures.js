// Reports drags, Ctrl with the wheel (which a trackpad's pinch also sends), double clicks and clicks.
// Places are shares of the frame, counted from its bottom left. Plain scrolling keeps moving the page.
function listen(frame, {move, fit, tap, hover}) {
  let held = null
  function place({clientX, clientY}) {
    const {left, bottom, width, height} = frame.getBoundingClientRect()
    return [(clientX - left) / width, (bottom - clientY) / height]
  }
  frame.addEventListener("pointerdown", (event) => {
    if (event.button) return
    frame.setPointerCapture(event.pointerId)
    held = {at: place(event), dragged: false}
  })
  frame.addEventListener("pointermove", (event) => {
    const at = place(event)
    hover(at)
    if (!held || (!held.dragged && Math.hypot(at[0] - held.at[0], at[1] - held.at[1]) < 0.015)) return
    move(1, held.at, at)
    held = {at, dragged: true}
  })
  frame.addEventListener("pointerup", (event) => {
    if (held && !held.dragged) tap(place(event))
    held = null
  })
  frame.addEventListener("pointercancel", () => (held = null))
  frame.addEventListener("pointerleave", () => hover(null))
  frame.addEventListener("dblclick", fit)
  function wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return
    event.preventDefault()
    move(Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 100))), place(event), place(event))
  }
  frame.addEventListener("wheel", wheel, {passive: false})
}

export function render({model, el}) {
  const link = channel(model)
  const [label, bar, problem] = [h("span"), h("progress", {"aria-label": "Progress"}), h("p", {class: "problem", role: "alert"})]
  const running = h("div", {class: "running"}, label, bar, h("button", {onclick: () => link.send("cancel", true)}, "Cancel"))
  el.append(running, problem)
  follow(model, ["running", "label", "progress", "error"], () => {
    running.classList.toggle("shown", model.running)
    setText(label, model.label)
    setText(problem, model.error)
    if (model.progress > 0) bar.value = model.progress
    else bar.removeAttribute("value")
  })
}

export function render({model, el}) {
  const link = h("a", {target: "_blank", rel: "noopener", title: model.tooltip}, model.label)
  el.append(link)
  follow(model, "address", () => {
    link.hidden = !model.address
    link.href = model.address
  })
}

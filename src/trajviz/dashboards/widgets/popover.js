export function render({model, el}) {
  const link = channel(model)
  const sheet = h("div", {class: "sheet", popover: "auto", role: "dialog", "aria-label": model.label}, model.get_child("body"))
  const button = h("button", {title: model.tooltip}, model.label)
  button.popoverTargetElement = sheet
  sheet.addEventListener("beforetoggle", ({newState}) => {
    if (newState !== "open") return
    const {bottom, right} = button.getBoundingClientRect()
    const width = Math.min(model.sheet_width, innerWidth - 16)
    Object.assign(sheet.style, {
      width: `${width}px`,
      top: `${bottom + 6}px`,
      left: `${Math.max(8, right - width)}px`,
      maxHeight: `${Math.max(200, innerHeight - bottom - 16)}px`,
    })
    link.send("open", true)
  })
  el.append(button, sheet)
}

export function render({model, el}) {
  el.append(...model.get_child("objects"))
  if (model.css_classes.includes("alone")) keepKeys(el)
}

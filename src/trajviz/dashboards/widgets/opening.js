/* global connectionNotice, watchConnection, whenIdle */
// Stands in for a page that is still being computed. The server answers "open" once the page is ready.
let stopWatching = () => {}

export function render({model, el}) {
  stopWatching()
  const [page] = model.get_child("objects")
  if (page) return el.append(page)
  const [status, bar] = [h("p", {role: "status"}), h("progress", {"aria-label": "Waiting for the server"})]
  const [connection, showConnection] = connectionNotice()
  const sheet = h("div", {class: "sheet"}, h("b", {}, "trajviz"), status, bar, connection, h("a", {href: "?"}, "Open the default settings instead"))
  for (const [name, colour] of Object.entries(model.palette)) sheet.style.setProperty(`--${name}`, colour)
  el.append(sheet)
  follow(model, "error", () => {
    setText(status, model.error || "Computing the pictures for this link…")
    bar.hidden = !!model.error
  })
  whenIdle(model, () => {
    stopWatching = watchConnection(model, showConnection, () => location.reload())
    channel(model).send("open", true)
  })
}

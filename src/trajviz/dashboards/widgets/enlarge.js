/* exported enlarge */
// Gives one card the room of all the others, and of the header. Controls stay where they are.

const above = (element) => element.parentElement ?? element.getRootNode().host
const below = (element) => [...(element.shadowRoot ?? element).children]
const holdsCard = (element) => "title" in element.dataset || below(element).some(holdsCard)

// Returns the function that undoes it.
function enlarge(card) {
  const undo = []
  function set(target, name, value) {
    const before = target[name]
    target[name] = value
    undo.push(() => (target[name] = before))
  }
  for (let element = card; element && !element.matches(".page, body"); element = above(element)) {
    for (const other of element.parentNode.children) {
      if (other !== element && !other.hidden && (other.matches("header, [role=tablist]") || holdsCard(other))) set(other, "hidden", true)
    }
    set(element.style, "flexGrow", "1")
    if (element.matches("main")) set(element.style, "paddingTop", "12px")
    if (element.matches("main")) set(element.style, "fontSize", "1.3em")
  }
  card.classList.add("enlarged")
  const escape = (event) => event.key === "Escape" && card.querySelector(".size").click()
  addEventListener("keydown", escape, true)
  return () => {
    removeEventListener("keydown", escape, true)
    card.classList.remove("enlarged")
    undo.forEach((step) => step())
  }
}

const HALF_MOON = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 2v12M8 5h4.9M8 8h6M8 11h4.9"
const LOGO = "M1 9c1.6 0 1.6-6 3.4-6S6 13 8 13s1.8-8 3.6-8S13 9 15 9"

function tabBar(model, link, panels) {
  const select = (index) => {
    show(index)
    link.send("tab", index)
  }
  const tabs = model.tabs.map((label, index) => h("button", {role: "tab", onclick: () => select(index)}, label))
  function show(active) {
    tabs.forEach((tab, index) => {
      tab.ariaSelected = String(index === active)
      panels[index].hidden = index !== active
    })
  }
  function onkeydown({key, target}) {
    const step = {ArrowLeft: tabs.length - 1, ArrowRight: 1}[key]
    if (!step) return
    let next = tabs.indexOf(target)
    do next = (next + step) % tabs.length
    while (tabs[next].hidden && tabs[next] !== target)
    tabs[next].focus()
    select(next)
  }
  follow(model, "hidden", () => tabs.forEach((tab, index) => (tab.hidden = model.hidden.includes(index))))
  follow(model, "active", () => link.busy("tab") || show(model.active))
  return h("div", {role: "tablist", hidden: tabs.length < 2, onkeydown}, tabs)
}

function setAddress(model) {
  history.replaceState(null, "", `?${model.query}${model.fragment && "#"}${model.fragment}`)
}

// Browsers limit how often the address may change, so it trails the pictures a little.
function addressWriter(model) {
  let timer
  return () => {
    clearTimeout(timer)
    timer = setTimeout(() => setAddress(model), 250)
  }
}

// The values of the controls in these parts of the page, by name.
function settings(parts) {
  const forms = parts.flatMap((part) => [...part.references()]).filter(({specs}) => specs)
  const settable = ({kind}) => ["slider", "choice", "text", "table", "code"].includes(kind)
  return Object.fromEntries(forms.flatMap(({specs, values}) => specs.filter(settable).map(({name}) => [name, values[name]])))
}

// The part of the address after # never reaches the server by itself.
function announce(model, link, showConnection) {
  const fragment = location.hash.slice(1)
  whenIdle(model, () => {
    link.send("ready", fragment)
    const kept = takeKept()
    if (kept) link.send("resume", kept)
    watchConnection(model, showConnection, () => {
      if (model.links.length) setAddress(model)
      const {memory, theme, active, sidebar, panels} = model
      reloadKeeping(JSON.stringify({...memory, theme, active, sidebar: settings(sidebar), panels: panels.map((panel) => settings([panel]))}))
    })
  })
}

function busyBar(model) {
  const bar = h("div", {class: "busy", role: "progressbar", "aria-label": "Waiting for the server"})
  let timer
  function update() {
    clearTimeout(timer)
    bar.classList.remove("waiting")
    if (window.trajvizWaiting) timer = setTimeout(() => bar.classList.add("waiting"), 500)
  }
  addEventListener("trajviz-waiting", update)
  model.on("remove", () => removeEventListener("trajviz-waiting", update))
  return bar
}

export function render({model, el}) {
  let writeAddress = () => {}
  const link = channel(model, () => writeAddress())
  const links = model.links.map(({label, current}) => h("a", {"aria-current": current && "page"}, label))
  const theme = h("button", {class: "theme", onclick: () => link.send("theme", model.theme === "dark" ? "light" : "dark")}, icon(HALF_MOON))
  const header = h(
    "header", {},
    h("h1", {}, icon(LOGO), h("b", {}, "trajviz"), h("span", {}, model.heading)),
    h("nav", {"aria-label": "Dashboards"}, links),
    h("div", {class: "actions"}, model.get_child("actions"), theme),
  )
  const notices = h("ul")
  const dismiss = h("button", {onclick: () => link.send("dismiss", true)}, "Dismiss")
  const banner = h("div", {class: "notices", role: "status"}, notices, dismiss)
  const panels = model.get_child("panels").map((panel) => h("div", {role: "tabpanel"}, panel))
  const sidebar = model.get_child("sidebar")
  const main = h("main", {}, banner, tabBar(model, link, panels), panels)
  const aside = h("aside", {hidden: !sidebar.length, style: `--width: ${model.sidebar_width}px`}, sidebar)
  const [connection, showConnection] = connectionNotice()
  const body = h("div", {class: "body"}, aside, main)
  const page = h("div", {class: model.standalone ? "page standalone" : "page"}, busyBar(model), header, body, connection)
  el.append(page)

  follow(model, "notices", () => {
    notices.replaceChildren(...model.notices.map((text) => h("li", {}, text)))
    banner.hidden = !model.notices.length
  })
  follow(model, "theme", () => {
    for (const [name, colour] of Object.entries(model.palettes[model.theme])) page.style.setProperty(`--${name}`, colour)
    page.style.colorScheme = model.theme
    theme.title = theme.ariaLabel = `Switch to the ${model.theme === "dark" ? "light" : "dark"} theme`
    model.links.forEach(({href}, index) => {
      links[index].href = model.theme === "dark" ? `${href}${href.includes("?") ? "&" : "?"}theme=dark` : href
    })
    if (model.standalone) document.documentElement.style.background = model.palettes[model.theme].page
  })
  if (!model.standalone) {
    keepKeys(page)
    model.document.on_event("connection_lost", () => showConnection("embedded"))
    model.document.on_event("client_reconnected", () => showConnection(""))
    return
  }
  document.head.append(h("meta", {name: "viewport", content: "width=device-width, initial-scale=1"}))
  announce(model, link, (state) => {
    showConnection(state)
    body.inert = header.lastChild.inert = state === "lost"
  })
  // Only the apps can be restored from an address.
  if (model.links.length) model.on(["query", "fragment"], (writeAddress = addressWriter(model)))
}

/* exported connectionNotice, reloadKeeping, takeKept, watchConnection, whenIdle */
// Notices that a page has lost its server, and brings the page back. Times are counted in ticks of a second, so a
// laptop's sleep or a browser that is itself busy does not pass for silence.
const SILENT_TICKS = 3
const GRACE_TICKS = 3
// A large upload or download on a slow link delays the answers too, and a reload would throw it away.
const LONGEST_SILENCE = 120
const MESSAGES = {
  silent: "The server is not answering, so the pictures may be out of date. Waiting for it…",
  lost: "The connection to the server is lost. This page will come back by itself, with the same settings.",
  embedded: "The connection to the server is lost. Reload the page to go on.",
}
const KEPT = `trajviz-resume ${location.pathname}`

// A browser may refuse storage. The address still holds an app's settings then.
function reloadKeeping(text) {
  try {
    sessionStorage.setItem(KEPT, text)
  } finally {
    location.reload()
  }
}

function takeKept() {
  try {
    const text = sessionStorage.getItem(KEPT)
    sessionStorage.removeItem(KEPT)
    return text
  } catch {
    return null
  }
}

// The icon is the one address that every Bokeh server answers without starting a session.
async function reachable() {
  try {
    return (await fetch("favicon.ico", {cache: "no-store", signal: AbortSignal.timeout(5000)})).status < 500
  } catch {
    return false
  }
}

// Calls `show` with "", "silent" or "lost", and `comeBack` once a new session can be had.
function watchConnection(model, show, comeBack) {
  let [unanswered, recovered, lastTick] = [0, 0, Date.now()]
  let [closed, interrupted, probing, stopped, answered] = [false, false, false, false, false]

  async function probe() {
    probing = true
    const found = await reachable()
    probing = false
    if (stopped || !(closed || unanswered > SILENT_TICKS)) return
    interrupted ||= !found
    recovered = found && interrupted ? recovered + 1 : 0
    if (found && (closed || recovered > GRACE_TICKS || unanswered > LONGEST_SILENCE)) {
      stop()
      comeBack()
    }
  }

  function tick() {
    interrupted ||= Date.now() - lastTick > 10000
    lastTick = Date.now()
    // A ping costs the server a tenth of a move, and the answer to a move says as much.
    const heard = answered && !unanswered && !closed
    answered = false
    if (heard) return
    if (!closed && unanswered++ % SILENT_TICKS === 0) model.send_msg({ping: true})
    if (!closed && unanswered <= SILENT_TICKS) return
    show(closed || interrupted ? "lost" : "silent")
    if (!probing) probe()
  }

  function stop() {
    stopped = true
    clearInterval(timer)
  }

  const timer = setInterval(tick, 1000)
  window.trajvizWatched = true
  // Bokeh would reconnect with the settings of the first link, and only until its token expires.
  model.document.config?.setv({reconnect_session: false}, {sync: false})
  model.document.on_event("connection_lost", () => {
    closed = true
    if (!stopped) tick()
  })
  model.on("msg:custom", () => {
    if (stopped || closed) return
    ;[unanswered, recovered, interrupted] = [0, 0, false]
    show("")
  })
  model.document.on_change((event) => (answered ||= event.attr === "ack"))
  model.on("remove", stop)
  model.document.create_json_patch([])
  tick()
  return stop
}

function connectionNotice() {
  const notice = h("p", {class: "connection", role: "alert", hidden: true})
  function show(state) {
    notice.hidden = !state
    setText(notice, MESSAGES[state] ?? "")
  }
  return [notice, show]
}

// Calls back once the page is drawn. Earlier messages would not arrive.
function whenIdle(model, start) {
  if (model.document.is_idle) start()
  else model.document.idle.connect(start)
}

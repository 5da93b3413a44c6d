// Servers limit the size of one message, so a file travels in pieces, each after the last has been answered.
const PIECE_BYTES = 3 << 18

function encoded(blob) {
  return new Promise((done, fail) => {
    const reader = new FileReader()
    reader.onload = () => done(reader.result.split(",")[1] ?? "")
    reader.onerror = () => fail(reader.error)
    reader.readAsDataURL(blob)
  })
}

export function render({model, el}) {
  let [answered, turn] = [() => {}, 0]
  const link = channel(model, () => link.busy("upload") || answered())
  function send(message) {
    const answer = new Promise((done) => (answered = done))
    link.send("upload", message)
    return answer
  }

  let sending = Promise.resolve()
  function upload(files) {
    if (!files.length) return
    const mine = ++turn
    countWaiting(1)
    sending = sending.then(() => transfer(files, () => mine === turn)).finally(() => countWaiting(-1))
  }

  async function transfer(files, wanted) {
    const whole = new Blob(files)
    // The server answers an oversized upload with its refusal, so nothing more is sent.
    await send({files: files.map(({name, size}) => ({name, size}))})
    if (whole.size > model.limit) return
    try {
      for (let start = 0; start < whole.size; start += PIECE_BYTES) {
        if (!wanted()) return await send({abandon: ""})
        bar.value = start / whole.size
        running.hidden = whole.size <= PIECE_BYTES
        await send({start, data: await encoded(whole.slice(start, start + PIECE_BYTES))})
      }
    } catch {
      await send({abandon: "The browser could not read that. Choose files, not folders."})
    } finally {
      running.hidden = true
    }
  }

  const input = h("input", {
    type: "file", hidden: true, multiple: model.multiple,
    onchange() {
      upload([...input.files])
      input.value = ""
    },
  })
  const over = (event, state) => (event.preventDefault(), zone.classList.toggle("over", state))
  const zone = h("button", {
    class: "zone", title: model.tooltip,
    onclick: () => input.click(),
    ondragover: (event) => over(event, true),
    ondragleave: (event) => over(event, false),
    ondrop: (event) => (over(event, false), upload([...event.dataTransfer.files])),
  }, icon("M8 11V2.5M4.5 6 8 2.5 11.5 6M3 13.5h10"), h("span", {}, model.label))
  const bar = h("progress", {"aria-label": "Upload"})
  const running = h("div", {class: "running", hidden: true}, bar, h("button", {onclick: () => ++turn}, "Cancel"))
  const problem = h("p", {class: "problem", role: "alert"})
  el.append(h("section", {"data-name": model.key}, zone, input, running, problem))
  follow(model, "error", () => setText(problem, model.error))
}

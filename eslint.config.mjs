import {readdirSync, readFileSync} from "node:fs"
import js from "@eslint/js"
import globals from "globals"

// These scripts are older than the linter, and stay outside it.
const OLDER = "axes,box,card,common,dropzone,form,job,lesson,painter,popover,shell,timebar"

// A widget's scripts are joined into one module, after common.js. Each names what else it takes from the others in
// a `global` comment, and what it gives them in an `exported` one.
const COMMON = ["bytes", "channel", "follow", "h", "icon", "setRange", "setText", "short", "symbol"]

const WIDGETS = "src/trajviz/dashboards/widgets"
const entries = readdirSync(WIDGETS)
  .map((name) => `${WIDGETS}/${name}`)
  .filter((path) => path.endsWith(".js") && /^export /m.test(readFileSync(path, "utf8")))

export default [
  {ignores: [".venv*/", "site/", "src/trajviz/export/player.js", `${WIDGETS}/{${OLDER}}.js`]},
  js.configs.recommended,
  {
    files: ["**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: {...globals.browser, ...Object.fromEntries(COMMON.map((name) => [name, "readonly"]))},
    },
  },
  {files: entries, languageOptions: {sourceType: "module"}},
]

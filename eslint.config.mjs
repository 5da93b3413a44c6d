import js from "@eslint/js"
import globals from "globals"

// These scripts are older than the linter, and stay outside it.
const OLDER = "axes,box,card,common,dropzone,form,job,lesson,painter,popover,shell,timebar"

// A widget's scripts are joined into one module, after common.js. Each names what else it takes from the others in
// a `global` comment, and what it gives them in an `exported` one.
const COMMON = ["bytes", "channel", "follow", "h", "icon", "setRange", "setText", "short", "symbol"]

export default [
  {ignores: [".venv*/", "site/", "src/trajviz/export/player.js", `src/trajviz/dashboards/widgets/{${OLDER}}.js`]},
  js.configs.recommended,
  {
    files: ["**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: {...globals.browser, ...Object.fromEntries(COMMON.map((name) => [name, "readonly"]))},
    },
  },
]

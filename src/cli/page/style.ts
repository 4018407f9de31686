export const STYLE: string = `
:root { color-scheme: light dark; --line: light-dark(#d5dae0, #39414a); --dim: light-dark(#5b6670, #9aa5b0);
  --green: light-dark(#14694a, #6fd6ab); --tint: light-dark(#e2f5ec, #17352a); --red: light-dark(#b3261e, #ff9a92);
  --mark: light-dark(#fff2bf, #4a3f10); }
* { box-sizing: border-box; }
body { margin: 0; height: 100vh; display: grid; grid-template: auto minmax(0, 1fr) / 320px minmax(0, 1fr); font: 14px/1.45 system-ui, sans-serif; }
header { grid-column: 1 / 3; display: grid; grid-template-columns: 304px 1fr; gap: 4px 0; padding: 12px 16px 8px; border-bottom: 1px solid var(--line); }
h1, h2 { margin: 0; font-size: 20px; overflow-wrap: anywhere; }
h3 { margin: 20px 0 6px; font-size: 13px; color: var(--dim); }
input { width: 100%; padding: 7px 10px; border: 1px solid var(--line); border-radius: 6px; font: inherit; }
code, pre, summary, #pointcut { font-family: ui-monospace, monospace; font-size: 13px; }
#status { grid-column: 2; margin: 0; color: var(--dim); white-space: pre-wrap; }
#status.error, .cycle { color: var(--red); }
nav { display: flex; flex-direction: column; gap: 8px; padding: 12px; border-right: 1px solid var(--line); }
#beans, main { overflow: auto; }
main { padding: 16px 24px; }
button { padding: 4px 8px; border: 0; border-radius: 6px; background: none; color: inherit; font: inherit; text-align: left; cursor: pointer; overflow-wrap: anywhere; }
#beans button { display: flex; gap: 6px; width: 100%; align-items: baseline; }
#beans button span { flex: 1; }
button:hover, button[aria-current] { background: var(--tint); }
small, p { color: var(--dim); }
p { margin: 2px 0; }
.advised { color: var(--green); }
.flow { display: grid; grid-template-columns: 1fr auto 1fr auto 1fr; gap: 10px; align-items: center; }
.flow div { display: grid; gap: 4px; max-height: 220px; overflow: auto; }
.flow button, .flow strong { padding: 5px 10px; border: 1px solid var(--line); border-radius: 6px; text-align: center; overflow-wrap: anywhere; }
.flow strong { background: var(--tint); border-color: var(--green); }
.flow .cycle { border-color: var(--red); }
.flow small { text-align: center; }
details { border-top: 1px solid var(--line); }
summary { padding: 6px 4px; cursor: pointer; }
summary small { margin-left: 10px; }
.matched summary { background: var(--mark); }
details p, details ol { margin: 4px 20px 10px; }
li code { display: block; color: var(--dim); }
`;

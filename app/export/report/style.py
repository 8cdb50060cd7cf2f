"""The report's style sheet."""

from ...state.palette import LIGHT
from .markup import Html

_INKS = ("window", "field", "border", "grid", "text", "muted", "accent", "good", "warning", "danger")
_RULES = """
* { box-sizing: border-box }
body { margin: 0; background: var(--window); color: var(--text); font: 15px/1.5 system-ui, sans-serif }
main { max-width: 1080px; margin: 24px auto; padding: 36px 44px; background: #fff; border-radius: 10px }
h1 { margin: 0; font-size: 30px; line-height: 1.2 }
h2 { margin: 40px 0 14px; padding-bottom: 6px; border-bottom: 1px solid var(--border); font-size: 21px }
h3 { margin: 24px 0 6px; font-size: 16px }
h1, p, li, dd, td { overflow-wrap: anywhere }
p { margin: 8px 0 }
a { color: var(--accent); text-decoration: none }
nav a { margin-right: 18px }
img { display: block; width: 100%; height: auto }
figure { margin: 0; break-inside: avoid }
figcaption, .muted, dt { color: var(--muted) }
figcaption { font-size: 13px }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 5px 20px; margin: 0 }
dd { margin: 0 }
ul { margin: 4px 0 0; padding-left: 20px }
pre { padding: 14px; background: var(--field); border-radius: 6px; font-size: 13px; white-space: pre-wrap }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; text-align: left; border-bottom: 1px solid var(--grid) }
th { background: var(--field); font-weight: 600; vertical-align: bottom }
td { vertical-align: top; min-width: 4.5em }
.number { text-align: right }
td.number { white-space: nowrap }
.listing th:first-child { width: 28% }
.scroll { overflow-x: auto; margin: 8px 0 }
.notice { margin: 16px 0; padding: 12px 16px; border-left: 4px solid var(--ink); background: var(--field) }
.notice b { color: var(--ink); font-size: 17px }
.notice p { margin: 2px 0 0 }
.plain { --ink: var(--text) }
.good { --ink: var(--good) } .warning { --ink: var(--warning) } .danger { --ink: var(--danger) }
.beside { display: grid; grid-template-columns: 3fr 2fr; gap: 24px; align-items: center }
.charts { margin-top: 20px; display: grid; grid-template-columns: 1fr 1fr; gap: 24px }
.modes { display: grid; grid-template-columns: repeat(3, 1fr); gap: 10px }
.modes img { border: 1px solid var(--grid); border-radius: 8px }
@media screen and (max-width: 760px) {
  main { margin: 0; padding: 20px 16px }
  .beside, .charts, .modes { grid-template-columns: 1fr }
}
@media print {
  body { background: none; font-size: 11px }
  main { margin: 0; padding: 0 }
  nav { display: none }
  h2, h3 { break-after: avoid }
  table, pre, figcaption { font-size: 9px }
  th, td { padding: 2px 5px }
}
"""
STYLE = Html(":root { " + "; ".join(f"--{ink}: {getattr(LIGHT, ink)}" for ink in _INKS) + " }" + _RULES)

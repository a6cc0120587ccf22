/** For the pictures and tables, wherever they are shown. */
export const DRAWING_CSS = `
.plane { display: block; width: 100%; background: black; border-radius: 6px }
.plane path { fill: none; stroke-linecap: round; vector-effect: non-scaling-stroke }
.plane .casing { stroke: #000; stroke-width: 3.6; opacity: .7 }
.plane .outline { stroke-width: 2 }
.plane .hatching { stroke: #fff; stroke-width: 1.1 }
.plane .unavoidable { stroke: #00e5ff; stroke-width: 1.6 }
.plane .crosshair { stroke: #fff; stroke-dasharray: 2 5; opacity: .6 }
.plane text { fill: #fff; stroke: #000; paint-order: stroke; text-anchor: middle; dominant-baseline: central; user-select: none }
.chart { display: block; max-width: 100%; height: auto; font-size: 11.5px; user-select: none }
.chart text { fill: #46525f }
.chart .grid { stroke: #e6eaee }
.chart .axis { fill: none; stroke: #7d8893 }
.chart .line { fill: none; stroke-width: 2; stroke-linejoin: round }
.chart .forbidden { fill: #1b2530; opacity: .13 }
.sign { fill: none; stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 4px 0 0; padding: 0; list-style: none; font-size: 12.5px; overflow-wrap: anywhere }
.swatch { width: 22px; height: 8px; margin-right: 6px; stroke-width: 3.5 }
.key { width: 16px; height: 16px; margin-right: 4px; vertical-align: -3px }
.table { overflow-x: auto; margin-bottom: 10px }
.table table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
.table :is(th, td) { padding: 4px 8px; border-bottom: 1px solid #e6eaee; white-space: nowrap }
.table th { color: #46525f; border-color: #aab3bc }
.table .words { text-align: left }
.table .figure { text-align: right }
.fail { color: #9a3b00; font-weight: 700 }
`;

package main

import (
	"fmt"
	"math"
)

// drawChart returns an SVG with a bar for each ratio. The scale is logarithmic,
// so that half as fast and twice as fast are bars of one length.
func drawChart(results []result) []byte {
	const width, parity, perDoubling, rowHeight, top = 760, 430, 90, 20, 30
	height := top + rowHeight*len(results) + 10
	svg := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">`+"\n", width, height)
	svg = append(svg, `<rect width="100%" height="100%" fill="white"/>`+"\n"...)
	for doublings := -2; doublings <= 3; doublings++ {
		x := parity + doublings*perDoubling
		svg = fmt.Appendf(svg, `<path d="M%d %dV%d" stroke="#ccc"/><text x="%[1]d" y="18" text-anchor="middle">%[4]g×</text>`+"\n", x, top-6, height-6, math.Exp2(float64(doublings)))
	}
	for i, r := range results {
		y, length, colour := top+i*rowHeight, perDoubling*min(max(math.Log2(r.ratio()), -2), 3), "#2a7f62"
		if length < 0 {
			colour = "#b5483a"
		}
		svg = fmt.Appendf(svg, `<text x="10" y="%d">%s</text><rect x="%.0f" y="%d" width="%.0f" height="14" fill="%s"/><text x="%.0f" y="%[1]d">%.2[8]f</text>`+"\n",
			y+12, r.name, parity+min(length, 0), y, math.Abs(length), colour, parity+max(length, 0)+6, r.ratio())
	}
	return append(svg, "</svg>\n"...)
}

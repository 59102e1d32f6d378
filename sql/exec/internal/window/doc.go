// Package window runs plan.Window.
//
// It buffers one partition at a time, as far as the calls reach, each row with
// their arguments after it, and notes where each group of peers starts. The frame of the
// current row is a range of rows less an excluded range, of which the current
// row itself may stay:
//
//	start            hole                 end
//	  ├───────────┤ ·  ·  current  · ├─────┤
//
// An aggregate keeps its state from one frame to the next: it adds the rows
// that enter, and removes those that leave if it can. Otherwise it starts again.
package window

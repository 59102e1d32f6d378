// Package run is what the executor's parts and its callers share: the Inputs
// and the Context of one run of a statement, and the Operator interface.
//
//	Program ── instance ─┬─ Context: Inputs of the present run
//	(shared)   (one run  └─ operators and expressions, built once
//	            at a time)   and bound to that Context
//
// An instance serves many runs, in any session. So an operator may keep what
// follows from the plan, and buffers; what follows from the Inputs it must take
// in Open and drop in Close.
package run

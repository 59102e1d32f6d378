// Package fn is the registry of built-in functions, operators, casts and
// aggregates. Each is declared once, from init, and that declaration feeds the
// binder, the executor and pg_catalog:
//
//	fn.Immutable("repeat(text, int4) text", fn.Of2(repeat))
//	fn.Immutable("generate_series(int4, int4, step int4 = 1) setof int4", fn.Set(series))
//	fn.Operator("+", fn.Immutable("int4pl(int4, int4) int4", fn.Of2(add)))
//	fn.CastBy(fn.Implicit, fn.Immutable("int8(int4) int8", fn.Identity))
//	fn.Aggregate("bool_and(bool) bool", newBoolAnd)
//
// A signature is name(parameters) result. A parameter is
// [out|variadic] [name] type [= default], where a type is a catalog name with
// an optional [], and a default is SQL text. A function is strict, so that it
// never sees NULL, unless its declaration says AcceptNulls.
//
// A function that returns trigger declares no parameters. It is called with the
// new row, the old row and the trigger's arguments as a text[], and returns the
// row to write, or NULL to skip it.
//
// A function's body is instantiated once for each place that calls it, with the
// types found there. Plans are shared, so a body keeps no state between calls
// unless it synchronizes it.
package fn

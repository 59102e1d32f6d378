// Package routine runs the functions, procedures and triggers that users define.
//
//	executor ── Runtime ─┬─ SQL bodies, here
//	                     └─ PL/pgSQL bodies, in package plpgsql
//
// A Runtime belongs to one session. It compiles a routine at its first call, once
// for each set of argument types or trigger that its body depends on, and keeps
// that until the catalog changes. A set is collected whole before its first
// value is returned, and spills like any other buffer.
package routine

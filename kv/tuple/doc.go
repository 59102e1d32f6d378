// Package tuple encodes sequences of typed elements as keys whose byte order
// is the order of the sequences.
//
// The encoding is FoundationDB's, limited to the elements that its server can
// parse in the mapper of a mapped range. In ascending order they are:
//
//	Null          00
//	Bytes         01 data 00      a 00 in data is written 00 ff
//	String        02 data 00      likewise
//	Int           0c..1c digits   the code is 14 ± the number of digits, at most 8
//	Float         20 4 bytes
//	Double        21 8 bytes
//	Bool          26 or 27
//	Versionstamp  33 12 bytes
//
// A tuple is the concatenation of its elements, so the Append functions build
// one in place and [Next] walks one without allocating. No element begins with
// ff: the tuples that extend a tuple t are the keys from t up to t + ff (see
// [PrefixEnd]), which leaves out the strings that merely begin with t's last
// string.
package tuple

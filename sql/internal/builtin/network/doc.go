// Package network declares the types inet, cidr, macaddr and macaddr8.
//
// An inet or a cidr is held as bytes: the length of its netmask, then the 4 or
// 16 bytes of its address. A cidr is an inet with no bit set beyond the netmask.
package network

// Package window declares the window functions, and in_range for numbers, which
// places the bounds of a RANGE frame. The executor supplies the partitions.
package window

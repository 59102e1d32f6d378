package spool

import "github.com/sqld/sqld/sql/internal/types"

const chunkRows = 1024

// Buffer is a list of rows that can be appended to and read in any order.
type Buffer struct {
	columns []*types.Type
	limits  Limits

	chunks   [][]types.Value
	inMemory int
	size     int
	overflow *file
}

// New returns an empty buffer for rows with those columns.
func New(columns []*types.Type, limits Limits) *Buffer {
	return &Buffer{columns: columns, limits: limits}
}

// Len returns the number of rows.
func (b *Buffer) Len() int {
	if b.overflow == nil {
		return b.inMemory
	}
	return b.inMemory + b.overflow.rows
}

// Spilled reports whether any row is outside memory. Until then, rows may be read concurrently.
func (b *Buffer) Spilled() bool { return b.overflow != nil }

// Size returns the bytes that the rows in memory hold.
func (b *Buffer) Size() int { return b.size }

// Append adds a copy of row.
func (b *Buffer) Append(row []types.Value) error {
	if b.overflow == nil && b.limits.Exceeded(b.size+1) {
		b.overflow = &file{columns: b.columns, create: b.limits.Create}
	}
	if b.overflow != nil {
		return b.overflow.append(row)
	}
	n := b.inMemory / chunkRows
	if n == len(b.chunks) {
		// The first chunk grows as it fills, since most buffers stay tiny.
		b.chunks = append(b.chunks, make([]types.Value, 0, min(n, 1)*chunkRows*len(row)))
	}
	b.chunks[n] = append(b.chunks[n], row...)
	b.inMemory++
	b.size += RowSize(row)
	return nil
}

// Row returns the i-th row, which must not be changed and is valid until Reset.
func (b *Buffer) Row(i int) ([]types.Value, error) {
	if i >= b.inMemory {
		return b.overflow.row(i - b.inMemory)
	}
	width := len(b.columns)
	start := int(uint(i)%chunkRows) * width
	return b.chunks[uint(i)/chunkRows][start : start+width : start+width], nil
}

// Reset empties the buffer and frees its file. The buffer can be used again.
func (b *Buffer) Reset() {
	if b.overflow != nil {
		b.overflow.close()
	}
	if len(b.chunks) > 0 {
		clear(b.chunks[0])
		clear(b.chunks[1:])
		b.chunks = append(b.chunks[:0], b.chunks[0][:0])
	}
	b.inMemory, b.size, b.overflow = 0, 0, nil
}

// SetLimits changes the limits for the rows to come.
func (b *Buffer) SetLimits(limits Limits) { b.limits = limits }

// RowSize estimates the memory that a row holds, in bytes.
func RowSize(row []types.Value) int {
	size := 0
	for _, v := range row {
		size += v.Size()
	}
	return size
}

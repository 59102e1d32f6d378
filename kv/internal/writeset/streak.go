package writeset

import "bytes"

// A streak is a long series of writes whose keys ascend, as in a load. They need
// no sorting, so they pass by the skip list, which stays empty, and go straight
// into a run. The first write out of order, or read among them, ends the streak.

// streakShare says how much of the spill limit must ascend before a streak begins.
const streakShare = 16

// watchOrder counts a write that is about to enter the list.
func (b *Buffer) watchOrder(key, value []byte) {
	if l := b.list; len(l.all) > smallList && bytes.Compare(key, l.key(l.all[len(l.all)-1])) > 0 {
		b.ascended += entryHeaderSize + len(key) + len(value)
	} else {
		b.ascended = 0
	}
}

// streakIsDue asks more of the next streak after each short one, since every run is a file.
func (b *Buffer) streakIsDue() bool { return b.ascended>>b.shortStreaks > b.spill.Limit/streakShare }

// extendStreak adds the next write, unless its key is out of order.
func (b *Buffer) extendStreak(kind Kind, key, value []byte) (bool, error) {
	w := b.streak
	if bytes.Compare(key, w.lastKey()) <= 0 {
		b.endStreak()
		return false, nil
	}
	if err := w.add(key, value, b.seq+1, kind); err != nil {
		b.endStreak()
		return false, err
	}
	return true, nil
}

// endStreakAround ends a streak that may have written a key.
func (b *Buffer) endStreakAround(key []byte) {
	if w := b.streak; w != nil && bytes.Compare(key, w.lastKey()) <= 0 && bytes.Compare(key, w.run.firstKey) >= 0 {
		b.endStreak()
	}
}

// endStreak cannot fail: what the file has not been given stays in memory.
func (b *Buffer) endStreak() {
	w := b.streak
	if w == nil {
		return
	}
	if b.streak = nil; w.run.written < int64(b.spill.Limit) {
		b.shortStreaks++
	}
	b.addRun(w.finish())
}

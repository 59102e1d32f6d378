package writeset

import "bytes"

// mergeWidth is how many runs are merged into one.
const mergeWidth = 16

// flush turns the skip list into a run. Iterators keep the old list; if there
// was none, its memory serves again.
func (b *Buffer) flush() error {
	r, err := b.writeRun(len(b.list.all), func(visit visitor) error {
		for e := range b.list.inOrder() {
			if err := visit(e.Key, e.Value, e.Seq, e.Kind); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if b.list.iterated {
		b.list = newSkipList(len(b.list.nodes) * 9 / 8)
	} else {
		b.list.truncate()
	}
	b.ascended = 0
	b.addRun(r)
	return b.mergeRuns()
}

func (b *Buffer) addRun(r *run) {
	if r == nil {
		return
	}
	if b.runs = append(b.runs, r); bytes.Compare(r.lastKey(), b.highest) > 0 {
		b.highest = r.lastKey()
	}
}

// mergeRuns keeps the runs few if keys are looked up in them, as each lookup asks
// them all. A transaction that only writes, or does so in key order, is spared that.
func (b *Buffer) mergeRuns() error {
	for len(b.runs) >= mergeWidth {
		from, merges, count := len(b.runs), b.runs[len(b.runs)-1].merges, 0
		var sources []*source
		for ; from > 0 && b.runs[from-1].merges == merges; from-- {
			sources = append(sources, &source{cursor: &runCursor{run: b.runs[from-1]}})
			count += b.runs[from-1].count
		}
		if len(sources) < mergeWidth || b.probes < count {
			break
		}
		merged, err := b.writeRun(count, func(visit visitor) error { return mergeAll(sources, visit) })
		if err != nil {
			return err
		}
		for _, r := range b.runs[from:] {
			if r.filter = nil; r.iterated {
				b.retired = append(b.retired, r)
			} else {
				r.close()
			}
		}
		clear(b.runs[from:])
		if b.runs, b.probes = b.runs[:from], b.probes-count; merged != nil {
			merged.merges = merges + 1
		}
		b.addRun(merged)
	}
	return nil
}

package writeset

import "bytes"

// Outcome sums up the writes to one key.
type Outcome struct {
	Last       Entry
	FirstClear Entry // if Cleared
}

// Cleared reports whether any of the writes is a Clear.
func (o *Outcome) Cleared() bool { return o.FirstClear.Seq != 0 }

// add takes a write older than those before.
func (o *Outcome) add(e Entry) {
	if o.Last.Seq == 0 {
		o.Last = e
	}
	if e.Kind == Clear {
		o.FirstClear = e
	}
}

// Outcome sums up the writes to key after seq. It leaves out cleared ranges.
func (b *Buffer) Outcome(key []byte, after Seq) (Outcome, error) {
	var o Outcome
	err := b.History(key, after, b.seq, func(e Entry) bool {
		o.add(e)
		return true
	})
	return o, err
}

// Outcomes visits the outcome of each key in order, except for keys whose last
// write was followed by the clearing of their range. The outcome is borrowed for
// the visit.
func (b *Buffer) Outcomes(visit func(*Outcome) error) error {
	b.endStreak()
	o := &b.outcome
	defer func() { *o = Outcome{} }()
	var last, firstClear []byte
	finish := func() error {
		if o.Last.Seq == 0 || (len(b.clears) > 0 && b.clears.Find(o.Last.Key).Newest(maxSeq) > o.Last.Seq) {
			return nil
		}
		return visit(o)
	}
	err := b.entries(func(key, value []byte, seq Seq, kind Kind) error {
		if b.isUndone(seq) {
			return nil
		}
		if !bytes.Equal(key, o.Last.Key) {
			if err := finish(); err != nil {
				return err
			}
			if len(b.runs) > 0 {
				key, value = copyPair(&last, key, value)
			}
			o.Last.Key, o.Last.Value, o.Last.Seq, o.Last.Kind, o.FirstClear.Seq = key, value, seq, kind, 0
		}
		if kind == Clear {
			if len(b.runs) > 0 {
				key, value = copyPair(&firstClear, key, value)
			}
			o.FirstClear = Entry{key, value, seq, kind}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return finish()
}

// copyPair moves a pair to room, which it overwrites.
func copyPair(room *[]byte, key, value []byte) (_, _ []byte) {
	*room = append(append((*room)[:0], key...), value...)
	return (*room)[:len(key):len(key)], (*room)[len(key):]
}

// visitor receives the parts of an Entry, which fit in registers as a whole one does not.
type visitor = func(key, value []byte, seq Seq, kind Kind) error

// entries visits every entry, by key and then newest first. If there are runs,
// its bytes are borrowed for the visit.
func (b *Buffer) entries(visit visitor) error {
	if len(b.runs) == 0 {
		b.list.linkAll()
		for n := b.list.next(none); n != none; n = b.list.next(n) {
			e := b.list.entry(n)
			if err := visit(e.Key, e.Value, e.Seq, e.Kind); err != nil {
				return err
			}
		}
		return nil
	}
	return mergeAll(b.sources(maxSeq), visit)
}

// mergeAll visits every entry of some sources in order.
func mergeAll(sources []*source, visit visitor) error {
	var m merge
	for _, s := range sources {
		if c, ok := s.cursor.(*runCursor); ok {
			c.streaming = true
		}
		if s.seek(nil, maxSeq) {
			s.head = s.entry()
			m.sources = append(m.sources, s)
		} else if err := s.err(); err != nil {
			return err
		}
	}
	for m.init(); len(m.sources) > 0; {
		// Runs seldom interleave closely, so the top is read for as long as it clearly leads.
		s, rival := m.sources[0], m.rival()
		e, ok := s.head, true
		for leads := true; leads; leads = rival == nil || bytes.Compare(e.Key, rival) < 0 {
			if err := visit(e.Key, e.Value, e.Seq, e.Kind); err != nil {
				return err
			}
			if ok = s.next(); !ok {
				break
			}
			e = s.entry()
		}
		if err := s.err(); err != nil {
			return err
		}
		s.head = e
		m.advanced(ok)
	}
	return nil
}

// sources returns a cursor on each part of the buffer that has writes up to seq.
func (b *Buffer) sources(seq Seq) []*source {
	if b.streak != nil && b.streak.run.first <= seq {
		b.endStreak()
	}
	var sources []*source
	for _, r := range b.runs {
		if r.first <= seq {
			r.iterated = true
			sources = append(sources, &source{cursor: &runCursor{run: r}})
		}
	}
	if !b.list.empty() && b.list.first <= seq {
		b.list.iterated = true
		b.list.linkAll()
		sources = append(sources, &source{cursor: &listCursor{list: b.list}})
	}
	return sources
}

package textsearch

import (
	"cmp"
	"slices"

	"github.com/sqld/sqld/sql/internal/language"
)

// passage is the tokens from first to last, with a count of its words and of its hits.
type passage struct{ first, last, words, hits int }

func (h *headliner) isHit(i int) bool { return h.tokens[i].operands != nil }

func (h *headliner) isWord(i int) bool {
	kind := h.tokens[i].Kind
	return kind != language.Blank && kind != language.Tag && !kind.HasParts()
}

// weakEnd reports whether a passage had better not start or end with a token.
func (h *headliner) weakEnd(i int) bool {
	switch h.tokens[i].Kind {
	case language.Scientific, language.Version, language.Float, language.Signed, language.Unsigned, language.Protocol, language.Entity:
		return !h.isHit(i)
	}
	return !h.isHit(i) && (!h.isWord(i) || len(h.tokens[i].Text) <= h.shortWord)
}

// tally counts a token into a passage, or out of it if change is -1.
func (h *headliner) tally(p *passage, i, change int) {
	if h.isWord(i) {
		p.words += change
	}
	if h.isHit(i) {
		p.hits += change
	}
}

func (h *headliner) growRight(p *passage) { p.last++; h.tally(p, p.last, 1) }
func (h *headliner) growLeft(p *passage)  { p.first--; h.tally(p, p.first, 1) }
func (h *headliner) cutRight(p *passage)  { h.tally(p, p.last, -1); p.last-- }
func (h *headliner) cutLeft(p *passage)   { h.tally(p, p.first, -1); p.first++ }

// take returns the tokens from first up to last, or until they make that many words.
func (h *headliner) take(first, last, words int) passage {
	p := passage{first: first, last: first - 1}
	for p.last < last && p.words < words {
		h.growRight(&p)
	}
	return p
}

func (h *headliner) show(p passage) {
	for i := p.first; i <= p.last; i++ {
		h.tokens[i].shown = true
	}
}

func (h *headliner) choose() error {
	end := len(h.tokens) - 1
	if h.everything && h.maxFragments == 0 {
		h.show(passage{last: end})
		return nil
	}
	switch covers, err := h.covers(); {
	case err != nil:
		return err
	case len(covers) == 0:
		h.show(h.take(0, end, h.minWords))
	case h.maxFragments == 0:
		h.show(h.bestPassage(covers))
	default:
		h.showFragments(covers)
	}
	return nil
}

// covers returns the shortest passage from each hit that satisfies the query, within reason.
func (h *headliner) covers() (covers []passage, _ error) {
	var hits excerpt
	var indexes []int
	for i, t := range h.tokens {
		if h.isHit(i) {
			hits, indexes = append(hits, t.hit), append(indexes, i)
		}
	}
	m, longest := &matcher[excerpt]{env: h.env}, max(10*h.maxWords, 100)*max(h.maxFragments, 1)
	for i, first := range indexes {
		for j := i; j < len(hits) && indexes[j]-first < longest && m.err == nil; j++ {
			if hits[i:j+1].satisfies(m, h.root) {
				covers = append(covers, passage{first: first, last: indexes[j]})
				break
			}
		}
	}
	return covers, m.err
}

// bestPassage prefers one that has a whole cover, then more hits, then a strong end.
func (h *headliner) bestPassage(covers []passage) passage {
	var best passage
	var bestScore []int
	for _, cover := range covers {
		p := h.around(cover)
		score := []int{min(p.last-cover.last+1, 1), p.hits, 1}
		if score[0] = max(score[0], 0); h.weakEnd(p.last) {
			score[2] = 0
		}
		if slices.Compare(score, bestScore) > 0 {
			best, bestScore = p, score
		}
	}
	return best
}

// around grows or cuts a cover to the number of words wanted.
func (h *headliner) around(cover passage) passage {
	p := h.take(cover.first, cover.last, h.maxWords)
	if p.words >= h.maxWords {
		// The cut is judged from the token after it.
		for i := min(p.last+1, cover.last); p.words > h.minWords && h.weakEnd(i); i-- {
			h.tally(&p, i, -1)
			p.last = i - 1
		}
		return p
	}
	for p.last < len(h.tokens)-1 && p.words < h.maxWords && (p.words < h.minWords || h.weakEnd(p.last)) {
		h.growRight(&p)
	}
	for short := p.words < h.minWords; short && p.first > 0 && p.words < h.maxWords; {
		h.growLeft(&p)
		short = p.words < h.minWords || h.weakEnd(p.first)
	}
	return p
}

// showFragments cuts the covers into pieces from hit to hit, and shows those with the most hits in the fewest words.
func (h *headliner) showFragments(covers []passage) {
	var pieces []passage
	for _, cover := range covers {
		for first := cover.first; first <= cover.last; first++ {
			if !h.isHit(first) {
				continue
			}
			p := h.take(first, cover.last, max(h.maxWords, 1))
			if p.last < cover.last {
				p.last++
			}
			for !h.isHit(p.last) {
				h.cutRight(&p)
			}
			pieces, first = append(pieces, p), p.last
		}
	}
	slices.SortStableFunc(pieces, func(a, b passage) int { return cmp.Or(b.hits-a.hits, a.words-b.words) })
	for left := h.maxFragments; left > 0 && len(pieces) > 0; left-- {
		p := h.stretch(pieces[0])
		h.show(p)
		pieces = slices.DeleteFunc(pieces, func(q passage) bool { return q.first <= p.last && p.first <= q.last })
	}
}

// stretch adds words on both sides of a piece, as far as what is already shown.
func (h *headliner) stretch(piece passage) passage {
	p := piece
	for half := piece.words + (h.maxWords-piece.words)/2; p.first > 0 && p.words < half && !h.tokens[p.first-1].shown; {
		h.growLeft(&p)
	}
	for p.first < piece.first && h.weakEnd(p.first) {
		h.cutLeft(&p)
	}
	for p.last < len(h.tokens)-1 && p.words < h.maxWords && !h.tokens[p.last+1].shown {
		h.growRight(&p)
	}
	for p.last > piece.last && h.weakEnd(p.last) {
		h.cutRight(&p)
	}
	return p
}

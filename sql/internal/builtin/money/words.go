package money

import "strings"

var (
	smallWords = strings.Fields(`zero one two three four five six seven eight nine ten
		eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen`)
	tensWords  = strings.Fields("zero ten twenty thirty forty fifty sixty seventy eighty ninety")
	groupWords = []string{"", " thousand ", " million ", " billion ", " trillion ", " quadrillion "}
)

func inWords(amount int64) string {
	n, words := magnitude(amount), ""
	for group, rest := 0, n/100; rest > 0; group, rest = group+1, rest/1000 {
		if rest%1000 > 0 {
			words = belowThousand(rest%1000) + groupWords[group] + words
		}
	}
	if words == "" {
		words = smallWords[0]
	}
	if amount < 0 {
		words = "minus " + words
	}
	words += plural(" dollar", n/100) + " and " + belowThousand(n%100) + plural(" cent", n%100)
	return strings.ToUpper(words[:1]) + words[1:]
}

func plural(noun string, count uint64) string {
	if count == 1 {
		return noun
	}
	return noun + "s"
}

func belowThousand(n uint64) string {
	switch rest := n % 100; {
	case n < 20:
		return smallWords[n]
	case n < 100 && n%10 == 0:
		return tensWords[n/10]
	case n < 100:
		return tensWords[n/10] + " " + smallWords[n%10]
	case rest == 0:
		return smallWords[n/100] + " hundred"
	case rest < 20:
		return smallWords[n/100] + " hundred and " + smallWords[rest]
	default:
		return smallWords[n/100] + " hundred " + belowThousand(rest)
	}
}

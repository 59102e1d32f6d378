package textsearch

import (
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	parserOID    = 3722
	debugColumns = "out alias text, out description text, out token text, " +
		"out dictionaries regdictionary[], out dictionary regdictionary, out lexemes text[]"
)

func init() {
	fn.Immutable("ts_lexize(regdictionary, text) text[]", fn.Env2(func(env *types.Env, oid types.OID, token string) (types.Value, error) {
		d, err := byOID[*catalog.TextDictionary](env, oid)
		if err != nil {
			return types.Null, err
		}
		if lexeme, known := d.Rules.Lexeme(token); known {
			return lexemeList(lexeme), nil
		}
		return types.Null, nil
	}))
	const statColumns = "out word text, out ndoc int4, out nentry int4) setof record"
	for _, signature := range []string{"ts_stat(query text, " + statColumns, "ts_stat(query text, weights text, " + statColumns} {
		fn.Volatile(signature, fn.Set(func(*types.Env, []types.Value) (fn.Rows, error) { return nil, pgerror.Unsupported("ts_stat") }))
	}
	for _, parser := range []string{"parser_name text", "parser_oid oid"} {
		fn.Stable("ts_parse("+parser+", txt text, out tokid int4, out token text) setof record", table(parseTokens))
		fn.Stable("ts_token_type("+parser+", out tokid int4, out alias text, out description text) setof record", table(tokenTypes))
	}
	fn.Stable("ts_debug(config regconfig, document text, "+debugColumns+") setof record",
		table(func(env *types.Env, args []types.Value, emit func(...types.Value)) error {
			c, err := configByOID(env, types.OID(args[0].Int()))
			if err != nil {
				return err
			}
			return analyzer{env, c}.debug(args[1].Text(), emit)
		}))
	fn.Stable("ts_debug(document text, "+debugColumns+") setof record",
		table(func(env *types.Env, args []types.Value, emit func(...types.Value)) error {
			a, err := defaultAnalyzer(env)
			if err != nil {
				return err
			}
			return a.debug(args[0].Text(), emit)
		}))
}

func lexemeList(lexeme string) types.Value {
	if lexeme == "" {
		return types.NewList(nil)
	}
	return types.NewList([]types.Value{types.NewText(lexeme)})
}

func checkParser(parser types.Value) error {
	if parser.IsInline() && parser.Int() == parserOID || !parser.IsInline() && strings.TrimPrefix(parser.Text(), "pg_catalog.") == "default" {
		return nil
	}
	return pgerror.New(pgerror.UndefinedObject, "text search parser does not exist").WithHint(`The only parser is "default".`)
}

func parseTokens(env *types.Env, args []types.Value, emit func(...types.Value)) error {
	for token := range language.Tokens(args[1].Text()) {
		if err := env.Interrupted(); err != nil {
			return err
		}
		emit(types.NewInt(int64(token.Kind)), types.NewText(token.Text))
	}
	return checkParser(args[0])
}

func tokenTypes(_ *types.Env, args []types.Value, emit func(...types.Value)) error {
	for i, kind := range language.Kinds[1:] {
		emit(types.NewInt(int64(i+1)), types.NewText(kind.Alias), types.NewText(kind.Description))
	}
	return checkParser(args[0])
}

func (a analyzer) debug(text string, emit func(...types.Value)) error {
	_, err := a.analyze(text, 0, func(w word) {
		var tried []types.Value
		for _, d := range a.config.Dictionaries[w.Kind] {
			tried = append(tried, types.NewInt(int64(d.OID)))
		}
		chosen, lexemes := types.Null, types.Null
		if _, d := a.config.Lexeme(w.Token); d != nil {
			chosen, lexemes = types.NewInt(int64(d.OID)), lexemeList(w.lexeme)
		}
		kind := language.Kinds[w.Kind]
		emit(types.NewText(kind.Alias), types.NewText(kind.Description), types.NewText(w.Text), types.NewList(tried), chosen, lexemes)
	})
	return err
}

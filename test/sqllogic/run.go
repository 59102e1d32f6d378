package sqllogic

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Result is how a script fared.
type Result struct {
	// Misses describes each record whose answer differed.
	Misses []string
	// Rewritten is the script with the server's answers.
	Rewritten string
}

type runner struct {
	servers     []*pgconn.Config
	connections map[string]*connection
	current     string
}

// Run plays a script on a database, which several servers may serve.
func Run(ctx context.Context, script string, servers ...*pgconn.Config) (Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	r := &runner{servers: servers, connections: map[string]*connection{}, current: "default"}
	defer r.close(cancel)
	engine, err := r.engineNames(ctx)
	if err != nil {
		return Result{}, err
	}
	var result Result
	records := parseScript(script)
	for i, want := range records {
		if !want.appliesTo(engine) {
			continue
		}
		if want.word(0) == "halt" {
			break
		}
		o, err := r.play(ctx, want)
		if err != nil {
			return result, fmt.Errorf("line %d: %w", want.line, err)
		}
		if o == nil {
			continue
		}
		if records[i] = want.answered(*o); !want.accepts(records[i]) {
			miss := fmt.Sprintf("line %d:\n%s\ngot:\n%s", want.line, want, &record{header: records[i].header, answer: records[i].answer})
			if o.err != nil {
				miss += o.err.Message
			}
			result.Misses = append(result.Misses, miss)
		}
	}
	result.Rewritten = formatScript(records)
	return result, nil
}

func (r *runner) engineNames(ctx context.Context) ([]string, error) {
	c, err := r.connection(ctx, r.current)
	if err != nil {
		return nil, err
	}
	// Only sqld has this setting: its version is that of PostgreSQL.
	if results, err := c.conn.Exec(ctx, "SHOW sqld.engine").ReadAll(); err == nil {
		return []string{"postgresql", "sqld", string(results[0].Rows[0][0])}, nil
	}
	return []string{"postgresql"}, nil
}

func (r *runner) connection(ctx context.Context, name string) (*connection, error) {
	if r.connections[name] == nil {
		server := 1
		if _, number, ok := strings.Cut(name, "@"); ok {
			if server, _ = strconv.Atoi(number); server < 1 || server > len(r.servers) {
				return nil, fmt.Errorf("there is no server %s", number)
			}
		}
		c, err := connect(ctx, r.servers[server-1])
		if err != nil {
			return nil, err
		}
		r.connections[name] = c
	}
	return r.connections[name], nil
}

// play returns no outcome for a record that expects none.
func (r *runner) play(ctx context.Context, rec *record) (*outcome, error) {
	switch rec.word(0) {
	case "", "hash-threshold":
		return nil, nil
	case "connection":
		if r.current = rec.word(1); len(rec.sql) > 0 {
			return nil, errors.New("a blank line must follow the name of a connection")
		}
		return nil, nil
	case "statement", "query", "finish":
		return r.send(ctx, rec)
	}
	return nil, fmt.Errorf("unknown record %q", rec.word(0))
}

func (r *runner) send(ctx context.Context, rec *record) (*outcome, error) {
	c, err := r.connection(ctx, r.current)
	if err != nil {
		return nil, err
	}
	var o outcome
	switch sql := strings.Join(rec.sql, "\n"); {
	case rec.word(0) == "finish":
		o, err = c.finish()
	case c.finished != nil:
		err = errors.New("this connection's last statement needs a finish record")
	case rec.word(1) == "waits":
		observer, err := r.connection(ctx, "(observer)")
		if err != nil {
			return nil, err
		}
		return nil, c.startWaiting(ctx, sql, observer)
	default:
		o, err = c.run(ctx, sql, rec.answer)
	}
	return &o, err
}

func (r *runner) close(cancel context.CancelFunc) {
	cancel()
	for _, c := range r.connections {
		if c.finished != nil {
			<-c.finished
		}
		_ = c.conn.Close(context.Background()) // the script's result stands
	}
}

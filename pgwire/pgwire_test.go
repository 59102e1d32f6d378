package pgwire

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	proto "github.com/jackc/pgproto3/v2"
	"github.com/jackc/pgx/v5/pgconn"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func listen(t testing.TB, s *Server) string {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	s.Handler, s.Logger = echo{}, slog.New(slog.DiscardHandler)
	go func() { _ = s.Serve(l) }()
	t.Cleanup(func() { _ = s.Close() })
	return l.Addr().String()
}

type client struct {
	t        testing.TB
	socket   net.Conn
	frontend *proto.Frontend
	key      proto.BackendKeyData
}

func dial(t testing.TB, addr string) *client {
	socket := must(net.Dial("tcp", addr))
	_ = socket.SetDeadline(time.Now().Add(time.Minute))
	t.Cleanup(func() { _ = socket.Close() })
	return &client{t: t, socket: socket, frontend: proto.NewFrontend(proto.NewChunkReader(socket), socket)}
}

const greeting = "AuthenticationOk ParameterStatus BackendKeyData ReadyForQuery"

func connect(t testing.TB, addr string) *client {
	c := dial(t, addr)
	c.expect(greeting, &proto.StartupMessage{ProtocolVersion: 3 << 16, Parameters: map[string]string{"user": "trusted"}})
	return c
}

// expect sends messages and compares a word for each reply.
func (c *client) expect(want string, messages ...proto.FrontendMessage) {
	c.t.Helper()
	for _, m := range messages {
		if err := c.frontend.Send(m); err != nil {
			c.t.Fatal(err)
		}
	}
	var got []string
	for range strings.Fields(want) {
		got = append(got, c.reply())
	}
	if !slices.Equal(got, strings.Fields(want)) {
		c.t.Fatalf("got %v, want %s", got, want)
	}
}

func (c *client) reply() string {
	m, err := c.frontend.Receive()
	if err != nil {
		return "closed"
	}
	switch m := m.(type) {
	case *proto.BackendKeyData:
		c.key = *m
	case *proto.ErrorResponse:
		return m.Severity + ":" + m.Code
	case *proto.CommandComplete:
		return strings.ReplaceAll(string(m.CommandTag), " ", ":")
	case *proto.DataRow:
		return "row:" + string(m.Values[0])
	case *proto.RowDescription:
		return "column:" + string(m.Fields[0].Name)
	case *proto.CopyData:
		return "data:" + string(m.Data)
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", m), "*pgproto3.")
}

func query(text string) *proto.Query { return &proto.Query{String: text} }

func TestSimpleQuery(t *testing.T) {
	c := connect(t, listen(t, &Server{}))
	c.expect("ERROR:22012 ReadyForQuery OK:2 ReadyForQuery", query("fail"), query("ab"))
	c.expect("OK:1000000 ReadyForQuery OK:1 ReadyForQuery", query(strings.Repeat("x", 1e6)), query("a"))
	c.expect("OK:4 ReadyForQuery NotificationResponse", query("wake"))
	c.expect("closed", &proto.Terminate{})
}

func TestExtendedQuery(t *testing.T) {
	c := connect(t, listen(t, &Server{}))
	c.expect("ParseComplete ParameterDescription NoData", &proto.Parse{}, &proto.Describe{ObjectType: 'S'}, &proto.Flush{})
	c.expect("BindComplete column:3 row:a row: PortalSuspended row:null DONE CloseComplete ReadyForQuery",
		&proto.Bind{Parameters: [][]byte{[]byte("a"), {}, nil}}, &proto.Describe{ObjectType: 'P'},
		&proto.Execute{MaxRows: 2}, &proto.Execute{}, &proto.Close{ObjectType: 'P'}, &proto.Sync{})
	c.expect("BindComplete column:65535 ReadyForQuery",
		&proto.Bind{Parameters: make([][]byte, 65535)}, &proto.Describe{ObjectType: 'P'}, &proto.Sync{})
	c.expect("ERROR:22023 ReadyForQuery", &proto.Bind{ResultFormatCodes: []int16{2}}, &proto.Sync{})
}

func TestPipelineSkipsToSync(t *testing.T) {
	c := connect(t, listen(t, &Server{}))
	c.expect("ERROR:22012", &proto.Parse{Query: "fail"}, &proto.Bind{}, query("a"), &proto.Flush{})
	c.expect("ReadyForQuery ParseComplete ReadyForQuery", &proto.Execute{}, &proto.Sync{}, &proto.Parse{}, &proto.Sync{})
}

func TestCopy(t *testing.T) {
	c := connect(t, listen(t, &Server{}))
	data := &proto.CopyData{Data: []byte("ab")}
	c.expect("CopyInResponse CopyOutResponse data:abab CopyDone OK:4 ReadyForQuery", query("copy"), data, &proto.Sync{}, data, &proto.CopyDone{})
	c.expect("CopyInResponse ERROR:57014 ReadyForQuery OK:1", query("copy"), data, &proto.CopyFail{}, data, query("a"))
}

func TestCancelRequest(t *testing.T) {
	addr := listen(t, &Server{})
	c := connect(t, addr)
	c.expect("NoticeResponse", query("wait"))
	dial(t, addr).expect("closed", &proto.CancelRequest{ProcessID: c.key.ProcessID, SecretKey: c.key.SecretKey})
	c.expect("ERROR:57014 ReadyForQuery")
}

func TestFaultsEndOneConnection(t *testing.T) {
	addr := listen(t, &Server{MaxMessageSize: 100})
	bystander := connect(t, addr)
	for _, bad := range []string{"Q\x00\x00\x00\x03", "Q\x00\x00\x00\x05x", "?\x00\x00\x00\x04", "B\x00\x00\x00\x08\x00\x00\xff\xff"} {
		c := connect(t, addr)
		must(io.WriteString(c.socket, bad))
		c.expect("FATAL:08P01 closed")
	}
	connect(t, addr).expect("closed", query("panic"))
	bystander.expect("OK:1 ReadyForQuery", query("a"))
}

func TestOversizedMessagesFailTheirStatement(t *testing.T) {
	c, long := connect(t, listen(t, &Server{MaxMessageSize: 100})), strings.Repeat("x", 3*bufferSize)
	c.expect("ERROR:54000 ReadyForQuery", query(long))
	c.expect("ERROR:54000 ReadyForQuery", &proto.Parse{Query: long}, &proto.Parse{Query: long}, &proto.Execute{}, &proto.Sync{})
	c.expect("CopyInResponse ERROR:54000 ReadyForQuery", query("copy"), &proto.CopyData{Data: []byte(long)}, &proto.CopyDone{})
	c.expect("OK:1 ReadyForQuery", query("a"))
}

func TestVersionNegotiation(t *testing.T) {
	addr := listen(t, &Server{})
	c := dial(t, addr)
	c.expect("", &proto.StartupMessage{ProtocolVersion: 3<<16 | 2, Parameters: map[string]string{"user": "trusted", "_pq_.x": "1"}})
	const want = "v\x00\x00\x00\x13\x00\x03\x00\x00\x00\x00\x00\x01_pq_.x\x00"
	got := make([]byte, len(want))
	if must(io.ReadFull(c.socket, got)); string(got) != want {
		t.Fatalf("got %q, want %q", got, want)
	}
	c.expect(greeting)
	dial(t, addr).expect("FATAL:0A000 closed", &proto.StartupMessage{ProtocolVersion: 4 << 16})
}

func TestLoginTimeout(t *testing.T) {
	if _, err := dial(t, listen(t, &Server{LoginTimeout: time.Millisecond})).socket.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("got %v, want the connection closed", err)
	}
}

func TestCloseTellsClients(t *testing.T) {
	s := &Server{}
	addr := listen(t, s)
	idle, busy := connect(t, addr), connect(t, addr)
	busy.expect("NoticeResponse", query("wait"))
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	idle.expect("FATAL:57P01 closed")
	busy.expect("FATAL:57P01 closed")
}

func selfSigned() *tls.Config {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key, Leaf: must(x509.ParseCertificate(der))}}}
}

func TestLogin(t *testing.T) {
	optional, required := listen(t, &Server{TLS: selfSigned()}), listen(t, &Server{TLS: selfSigned(), RequireTLS: true})
	for url, want := range map[string]string{
		"alice:secret@" + optional + "?sslmode=disable":                         "",
		"alice:secret@" + required + "?sslmode=require&channel_binding=require": "",
		"alice:secret@" + required + "?sslmode=require&channel_binding=disable": "",
		"alice:wrong@" + optional + "?sslmode=require":                          "28P01",
		"nobody:secret@" + optional + "?sslmode=disable":                        "28P01",
		"alice:secret@" + required + "?sslmode=disable":                         "28000",
	} {
		conn, err := pgconn.Connect(t.Context(), "postgres://"+url)
		if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Code == want {
			continue
		}
		if err != nil || want != "" {
			t.Fatalf("%s: got %v, want %q", url, err, want)
		}
		for _, text := range []string{"wake", "a"} {
			if _, err := conn.Exec(t.Context(), text).ReadAll(); err != nil {
				t.Errorf("%s: %v", url, err)
			}
		}
		_ = conn.Close(t.Context())
	}
}

// FuzzDispatch checks that whatever a message holds, the replies are whole messages.
func FuzzDispatch(f *testing.F) {
	f.Add(byte('B'), []byte("\x00\x00\x00\x01\x00\x01\x00\x01\x00\x00\x00\x01a\x00\x00"))
	f.Add(byte('P'), []byte("s\x00q\x00\x00\x01\x00\x00\x00\x19"))
	f.Fuzz(func(t *testing.T, kind byte, body []byte) {
		if kind == 'Q' {
			return
		}
		c := &Conn{}
		c.session = &echoSession{conn: c}
		_ = c.dispatch(kind, fields{rest: body})
		replies := fields{rest: c.out}
		for len(replies.rest) > 0 {
			replies.byte()
			replies.bytes(int(replies.int32()) - lengthSize)
		}
		if replies.close() != nil {
			t.Errorf("garbled replies %q", c.out)
		}
	})
}

package pgwire

import (
	"bytes"
	"io"
	"log/slog"
	"net"
	"testing"
	"time"

	proto "github.com/jackc/pgproto3/v2"
)

// recording is a socket whose client has sent all that it will.
type recording struct {
	net.Conn
	sent     io.Reader
	received bytes.Buffer
}

func (r *recording) Read(p []byte) (int, error)    { return r.sent.Read(p) }
func (r *recording) Write(p []byte) (int, error)   { return r.received.Write(p) }
func (*recording) SetDeadline(time.Time) error     { return nil }
func (*recording) SetReadDeadline(time.Time) error { return nil }
func (*recording) LocalAddr() net.Addr             { return &net.TCPAddr{} }
func (*recording) RemoteAddr() net.Addr            { return &net.TCPAddr{} }

// Whatever a client sends from its first byte on, it gets whole messages back.
func FuzzConnection(f *testing.F) {
	startup := func(user string) proto.FrontendMessage {
		return &proto.StartupMessage{ProtocolVersion: 3<<16 | 1, Parameters: map[string]string{"user": user}}
	}
	for _, messages := range [][]proto.FrontendMessage{
		{&proto.SSLRequest{}, &proto.GSSEncRequest{}, &proto.CancelRequest{ProcessID: 1}},
		{startup("alice"), &proto.SASLInitialResponse{AuthMechanism: "SCRAM-SHA-256", Data: []byte("n,,n=,r=a")}, &proto.SASLResponse{Data: []byte("c=biws")}},
		{startup("trusted"), query("fail"), query("copy"), &proto.CopyData{Data: []byte("a")}, &proto.CopyDone{}, &proto.Terminate{}},
		{
			startup("trusted"), &proto.Parse{Query: "q", ParameterOIDs: []uint32{25}}, &proto.Bind{Parameters: [][]byte{{'a'}, nil}, ResultFormatCodes: []int16{1}},
			&proto.Describe{ObjectType: 'P'}, &proto.Execute{MaxRows: 1}, &proto.Close{ObjectType: 'S'}, &proto.Flush{}, &proto.Sync{},
		},
	} {
		var sent bytes.Buffer
		for _, m := range messages {
			if err := proto.NewFrontend(nil, &sent).Send(m); err != nil {
				f.Fatal(err)
			}
		}
		f.Add(sent.Bytes())
	}
	f.Fuzz(func(t *testing.T, sent []byte) {
		if bytes.Contains(sent, []byte("wait")) || bytes.Contains(sent, []byte("panic")) {
			return // echo would do so
		}
		socket := &recording{sent: bytes.NewReader(sent)}
		server := &Server{Handler: echo{}, MaxMessageSize: 100, Logger: slog.New(slog.DiscardHandler)}
		(&Conn{server: server, socket: socket, stream: socket, limit: maxLoginMessageSize}).serve()
		// A request for encryption is refused with one byte.
		replies := fields{rest: bytes.TrimLeft(socket.received.Bytes(), "N")}
		for len(replies.rest) > 0 {
			replies.byte()
			replies.bytes(int(replies.int32()) - lengthSize)
		}
		if replies.close() != nil {
			t.Errorf("garbled replies %q", socket.received.Bytes())
		}
	})
}

package pgwire

import (
	"cmp"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"
	"time"

	"github.com/sqld/sqld/internal/scram"
)

// What a first message may hold in place of a protocol version.
const (
	cancelRequest = 1234<<16 | 5678
	tlsRequest    = 1234<<16 | 5679
	gssRequest    = 1234<<16 | 5680
)

const protocolMajor = 3

// The steps of authentication that the server announces.
const (
	authOK           = 0
	authSASL         = 10
	authSASLContinue = 11
	authSASLFinal    = 12
)

// login returns no session and no error for a cancel request.
func (c *Conn) login() (Session, error) {
	startup, err := c.negotiate()
	if startup == nil {
		return nil, err
	}
	if c.server.RequireTLS && !startup.TLS {
		e := fatalf(codeInvalidAuthorization, "this server accepts only connections that use TLS")
		e.Hint = "Connect with sslmode=require."
		return nil, e
	}
	credential, err := c.server.Handler.Credential(startup)
	if err != nil {
		return nil, err
	}
	if !credential.Trusted {
		if err := c.checkPassword(startup, credential.Verifier); err != nil {
			return nil, err
		}
	}
	c.authStep(authOK, "")
	_ = c.socket.SetDeadline(time.Time{})
	return c.server.Handler.Open(startup, c)
}

// admit puts the session within reach of cancel requests and of Server.Close.
func (c *Conn) admit(session Session) error {
	c.begin('K')
	c.putInt32(c.id)
	c.out = append(c.out, c.secret[:]...)
	c.end()
	c.limit = cmp.Or(c.server.MaxMessageSize, DefaultMaxMessageSize)

	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if c.server.closed {
		return errTerminated
	}
	c.session = session
	return nil
}

// negotiate answers requests for encryption until the start-up message comes.
func (c *Conn) negotiate() (*Startup, error) {
	asked := map[int32]bool{}
	for {
		frame, err := c.receiveFrame(0)
		if err != nil {
			return nil, err
		}
		f := fields{rest: frame[lengthSize:]}
		switch code := f.int32(); {
		case code == cancelRequest:
			id := f.int32()
			c.server.cancel(id, f.rest)
			return nil, nil
		case (code == tlsRequest || code == gssRequest) && !asked[code]:
			asked[code] = true
			if err := c.answerEncryption(code == tlsRequest && c.server.TLS != nil); err != nil {
				return nil, err
			}
		case code>>16 == protocolMajor:
			return c.readStartup(f, uint16(code))
		default:
			return nil, fatalf(codeFeatureNotSupported,
				"unsupported frontend protocol %d.%d: server supports 3.0 to 3.0", uint16(code>>16), uint16(code))
		}
	}
}

func (c *Conn) answerEncryption(accept bool) error {
	if !accept {
		c.out = append(c.out, 'N')
		return c.Flush()
	}
	if c.consumed < len(c.in) { // it would pass for having come through TLS
		return fatalf(codeProtocolViolation, "received unencrypted data after SSL request")
	}
	c.out = append(c.out, 'S')
	if err := c.Flush(); err != nil {
		return err
	}
	secure := tls.Server(c.socket, c.server.TLS)
	if err := secure.Handshake(); err != nil {
		return c.breakOff(err)
	}
	c.stream = secure
	return nil
}

func (c *Conn) readStartup(f fields, minor uint16) (*Startup, error) {
	s := &Startup{
		Parameters: map[string]string{},
		RemoteAddr: c.socket.RemoteAddr(), LocalAddr: c.socket.LocalAddr(), TLS: c.stream != c.socket,
	}
	var extensions []string
	for name := f.string(); name != ""; name = f.string() {
		switch value := f.string(); {
		case name == "user":
			s.User = value
		case name == "database":
			s.Database = value
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		default:
			s.Parameters[name] = value
		}
	}
	if err := f.close(); err != nil {
		return nil, err
	}
	if minor > 0 || len(extensions) > 0 {
		c.begin('v')
		c.putInt32(protocolMajor << 16)
		c.putInt32(int32(len(extensions)))
		for _, name := range extensions {
			c.putString(name)
		}
		c.end()
	}
	if s.User == "" {
		return nil, fatalf(codeInvalidAuthorization, "no PostgreSQL user name specified in startup packet")
	}
	s.Database = cmp.Or(s.Database, s.User)
	return s, nil
}

func (c *Conn) authStep(step int32, data string) {
	c.begin('R')
	c.putInt32(step)
	c.out = append(c.out, data...)
	c.end()
}

// challenge sends a step of authentication and returns the client's answer.
func (c *Conn) challenge(step int32, data string) ([]byte, error) {
	c.authStep(step, data)
	if err := c.Flush(); err != nil {
		return nil, err
	}
	kind, body, err := c.receive()
	if err == nil && kind != 'p' {
		err = fatalf(codeProtocolViolation, "expected SASL response, got message type %d", kind)
	}
	return body, err
}

func (c *Conn) checkPassword(startup *Startup, verifier string) error {
	mechanisms := scram.Mechanism + "\x00\x00"
	var endPoint []byte
	if startup.TLS {
		if endPoint = certificateHash(c.server.TLS); endPoint != nil {
			mechanisms = scram.MechanismPlus + "\x00" + mechanisms
		}
	}
	body, err := c.challenge(authSASL, mechanisms)
	if err != nil {
		return err
	}
	f := fields{rest: body}
	mechanism, first := f.string(), f.value()
	if err := f.close(); err != nil {
		return err
	}
	exchange := scram.NewExchange(startup.User, verifier, endPoint)
	answer, err := exchange.First(mechanism, string(first))
	if err != nil {
		return fatalf(codeProtocolViolation, "%v", err)
	}
	if body, err = c.challenge(authSASLContinue, answer); err != nil {
		return err
	}
	answer, err = exchange.Final(string(body))
	if errors.Is(err, scram.ErrWrongPassword) {
		c.server.logger().Warn("password authentication failed", "user", startup.User, "client", startup.RemoteAddr)
		return fatalf(codeInvalidPassword, "password authentication failed for user \"%s\"", startup.User)
	}
	if err != nil {
		return fatalf(codeProtocolViolation, "%v", err)
	}
	c.authStep(authSASLFinal, answer)
	return nil
}

// certificateHash gives the channel binding of RFC 5929, or nil where the
// certificate is not known beforehand or its signature names no hash.
func certificateHash(config *tls.Config) []byte {
	if len(config.Certificates) != 1 || config.Certificates[0].Leaf == nil ||
		config.GetCertificate != nil || config.GetConfigForClient != nil {
		return nil
	}
	switch leaf := config.Certificates[0].Leaf; leaf.SignatureAlgorithm {
	case x509.SHA1WithRSA, x509.SHA256WithRSA, x509.SHA256WithRSAPSS, x509.ECDSAWithSHA1, x509.ECDSAWithSHA256:
		sum := sha256.Sum256(leaf.Raw)
		return sum[:]
	case x509.SHA384WithRSA, x509.SHA384WithRSAPSS, x509.ECDSAWithSHA384:
		sum := sha512.Sum384(leaf.Raw)
		return sum[:]
	case x509.SHA512WithRSA, x509.SHA512WithRSAPSS, x509.ECDSAWithSHA512:
		sum := sha512.Sum512(leaf.Raw)
		return sum[:]
	}
	return nil
}

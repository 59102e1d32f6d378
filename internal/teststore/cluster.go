package teststore

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// ErrNotInstalled means that a cluster cannot be started here.
var ErrNotInstalled = errors.New("fdbserver and fdbcli are not on the PATH: install the packages foundationdb-clients and foundationdb-server 7.3")

// Cluster is a FoundationDB cluster of child processes, on loopback.
type Cluster struct {
	File string

	dir, server string
	addresses   []string
	processes   []*exec.Cmd
}

// StartCluster starts a cluster in an empty folder, and returns once it commits.
// With three processes or more, it keeps two copies and outlives any one.
func StartCluster(dir string, processes int) (_ *Cluster, err error) {
	c := &Cluster{File: filepath.Join(dir, "fdb.cluster"), dir: dir, processes: make([]*exec.Cmd, processes)}
	if c.server, err = exec.LookPath("fdbserver"); err != nil {
		c.server, err = exec.LookPath("/usr/sbin/fdbserver")
	}
	if _, cliErr := exec.LookPath("fdbcli"); err != nil || cliErr != nil {
		return nil, ErrNotInstalled
	}
	for range processes {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		c.addresses = append(c.addresses, listener.Addr().String())
		if err := listener.Close(); err != nil {
			return nil, err
		}
	}
	err = os.WriteFile(c.File, fmt.Appendf(nil, "test:%s@%s\n", rand.Text(), strings.Join(c.addresses, ",")), 0o600)
	for i := 0; err == nil && i < processes; i++ {
		err = c.Start(i)
	}
	if err == nil {
		err = c.configure()
	}
	if err != nil {
		c.Stop()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) configure() error {
	redundancy := "single"
	if len(c.processes) >= 3 {
		redundancy = "double"
	}
	if _, err := c.Command("configure new " + redundancy + " ssd"); err != nil {
		return err
	}
	return c.AwaitRedundancy()
}

// AwaitRedundancy returns once a cluster of three processes or more would outlive any one.
func (c *Cluster) AwaitRedundancy() error {
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(time.Second) {
		status, err := c.Command("status")
		if err != nil || len(c.processes) < 3 || strings.Contains(status, "Fault Tolerance        - 1") {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("the cluster does not become redundant:\n%s", status)
		}
	}
}

// Command runs a command of fdbcli.
func (c *Cluster) Command(command string) (string, error) {
	output, err := exec.Command("fdbcli", "-C", c.File, "--timeout", "60", "--exec", command).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("fdbcli %s: %w\n%s", command, err, output)
	}
	return string(output), nil
}

// Start starts a process that is not running, with the data that it had.
func (c *Cluster) Start(i int) error {
	dir := filepath.Join(c.dir, fmt.Sprint(i))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	// A disk that is nearly full by FoundationDB's measure, 5%, would stop its commits.
	process := exec.Command(c.server, "--cluster-file", c.File, "--public-address", c.addresses[i], "--listen-address", c.addresses[i],
		"--datadir", dir, "--logdir", dir, "--machine-id", fmt.Sprint("machine", i), "--cache-memory", "256MiB",
		"--knob-min-available-space-ratio=0.001")
	err := process.Start()
	if err == nil {
		c.processes[i] = process
	}
	return err
}

// Kill ends a process without warning.
func (c *Cluster) Kill(i int) {
	if p := c.processes[i]; p != nil {
		_, _ = p.Process.Kill(), p.Wait() // they can only say that it is dead
		c.processes[i] = nil
	}
}

// Stop ends all processes.
func (c *Cluster) Stop() {
	for i := range c.processes {
		c.Kill(i)
	}
}

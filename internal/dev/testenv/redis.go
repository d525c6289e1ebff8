package testenv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// A Redis is a server of the test's own, on a private Unix socket, with deep
// checks and DEBUG on.
type Redis struct {
	*redis.Client
	Server   Server
	Socket   string
	File     string // the path of its snapshot
	stop     func()
	clients  map[int]*redis.Client
	commands []string // its names, once Churn has asked
}

// StartRedis is [Server.Start] for the default server.
func StartRedis(tb testing.TB, args ...string) *Redis {
	tb.Helper()
	return DefaultServer(tb).Start(tb, args...)
}

// MustLoad is [Server.MustLoad] for the default server.
func MustLoad(tb testing.TB, snapshot []byte, args ...string) *Redis {
	tb.Helper()
	return DefaultServer(tb).MustLoad(tb, snapshot, args...)
}

// Load is [Server.Load] for the default server.
func Load(tb testing.TB, snapshot []byte, args ...string) (*Redis, error) {
	tb.Helper()
	return DefaultServer(tb).Load(tb, snapshot, args...)
}

// Start starts an empty server that stops when the test ends.
func (s Server) Start(tb testing.TB, args ...string) *Redis {
	tb.Helper()
	return s.MustLoad(tb, nil, args...)
}

// MustLoad starts the server on a snapshot, and fails if it refuses it.
func (s Server) MustLoad(tb testing.TB, snapshot []byte, args ...string) *Redis {
	tb.Helper()
	r, err := s.Load(tb, snapshot, args...)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// Load starts the server on a snapshot. If it refuses it, the error holds the log.
func (s Server) Load(tb testing.TB, snapshot []byte, args ...string) (*Redis, error) {
	tb.Helper()
	if snapshot == nil {
		return s.startOn(tb, nil, args)
	}
	return s.startOn(tb, map[string][]byte{"dump.rdb": snapshot}, args)
}

// startOn starts the server in a new folder that holds files.
func (s Server) startOn(tb testing.TB, files map[string][]byte, args []string) (*Redis, error) {
	tb.Helper()
	if !s.Before7() {
		args = append([]string{"--enable-debug-command", "yes"}, args...)
	}
	// A socket's path holds about 100 bytes, which tb.TempDir can exceed.
	dir, err := os.MkdirTemp("", "zl")
	if err != nil {
		return nil, err
	}
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	r := &Redis{Server: s, Socket: filepath.Join(dir, "s"), File: filepath.Join(dir, "dump.rdb")}
	if err := writeFiles(dir, files); err != nil {
		return nil, err
	}
	var log bytes.Buffer
	cmd := exec.Command(s.Program, append([]string{
		"--port", "0", "--unixsocket", r.Socket, "--dir", dir, "--save", "", "--crash-log-enabled", "no",
		"--sanitize-dump-payload", "yes",
	}, args...)...)
	cmd.Stdout, cmd.Stderr = &log, &log
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	exited := make(chan struct{})
	go func() { _ = cmd.Wait(); close(exited) }()
	r.clients = map[int]*redis.Client{}
	r.Client = r.DB(0)
	r.stop = func() {
		for _, client := range r.clients {
			_ = client.Close()
		}
		_ = cmd.Process.Kill()
		<-exited
	}
	tb.Cleanup(r.stop)
	if err := r.await(exited); err != nil {
		r.stop()
		return nil, fmt.Errorf("%w:\n%s", err, log.Bytes())
	}
	return r, nil
}

func writeFiles(dir string, files map[string][]byte) error {
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o600)); err != nil {
			return err
		}
	}
	return nil
}

// Stop ends the server before the test does.
func (r *Redis) Stop() { r.stop() }

// Send runs a command that the client has no method for.
func (r *Redis) Send(words ...string) *redis.Cmd {
	return r.Do(context.Background(), arguments(words)...)
}

// SendAll runs many commands in one go, and returns the first error.
func (r *Redis) SendAll(commands [][]string) error {
	pipe := r.Pipeline()
	for _, words := range commands {
		pipe.Do(context.Background(), arguments(words)...)
	}
	_, err := pipe.Exec(context.Background())
	return err
}

func arguments(words []string) []any {
	args := make([]any, len(words)) // the client's own type
	for i, word := range words {
		args[i] = word
	}
	return args
}

// DB returns a client of another database, which lasts as long as the server.
func (r *Redis) DB(db int) *redis.Client {
	if r.clients[db] == nil {
		r.clients[db] = r.connect(db)
	}
	return r.clients[db]
}

func (r *Redis) connect(db int) *redis.Client {
	return redis.NewClient(&redis.Options{
		Network: "unix", Addr: r.Socket, DB: db,
		Protocol: 2, MaxRetries: -1, DisableIdentity: true, ReadTimeout: time.Minute,
	})
}

func (r *Redis) await(exited <-chan struct{}) error {
	deadline := time.After(time.Minute)
	for {
		select {
		case <-exited:
			return errors.New("redis-server exited")
		case <-deadline:
			return errors.New("redis-server did not answer")
		case <-time.After(2 * time.Millisecond):
		}
		// The client logs and backs off on a failed dial, so knock first.
		conn, err := net.Dial("unix", r.Socket)
		if err != nil {
			continue
		}
		_ = conn.Close()
		if r.DBSize(context.Background()).Err() == nil {
			return nil
		}
	}
}

// Version names the server as --redis does.
func (r *Redis) Version() string { return r.Server.Version }

package tester

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// grace is how long an adapter gets to end: once after quit, and again after SIGTERM.
const grace = time.Second

// process is an adapter that the shell runs.
type process struct {
	io.WriteCloser
	out    *os.File
	cmd    *exec.Cmd
	stderr tail
	// drained is closed once nothing holds the output open, and exited once the
	// shell has ended.
	drained, exited chan struct{}
	drain           sync.Once
}

// Shell returns a function for [Options.Adapter] that runs a command.
func Shell(command string) func(env []string) (Adapter, error) {
	return func(env []string) (Adapter, error) {
		p := &process{cmd: shellCommand(command), drained: make(chan struct{}), exited: make(chan struct{})}
		// With a pipe of exec's, Wait would close it under the reader.
		out, far, err := os.Pipe()
		if err != nil {
			return nil, err
		}
		defer far.Close()
		p.out, p.cmd.Stdout, p.cmd.Stderr = out, far, &p.stderr
		p.cmd.Env, p.cmd.WaitDelay = append(os.Environ(), env...), grace/10
		if p.WriteCloser, err = p.cmd.StdinPipe(); err == nil {
			err = p.cmd.Start()
		}
		if err != nil {
			return nil, errors.Join(err, out.Close())
		}
		go func() {
			defer close(p.exited)
			_ = p.cmd.Wait() // ProcessState says the same.
		}()
		return p, nil
	}
}

func (p *process) Read(b []byte) (int, error) {
	n, err := p.out.Read(b)
	if err != nil {
		p.drain.Do(func() { close(p.drained) })
	}
	return n, err
}

func (p *process) Wait() string {
	<-p.exited
	return p.cmd.ProcessState.String()
}

func (p *process) End() string {
	// The adapter has been told to quit. Its input stays open a moment, for that line.
	p.linger(grace / 10)
	_ = p.Close()
	p.linger(grace)
	// The children get the signals even if the shell has gone.
	terminate(p.cmd)
	p.linger(grace)
	kill(p.cmd)
	<-p.exited
	_ = p.out.Close()
	return string(p.stderr)
}

// linger waits up to d for the shell and all that share its output to end.
func (p *process) linger(d time.Duration) {
	timeout := time.After(d)
	for _, done := range []chan struct{}{p.exited, p.drained} {
		select {
		case <-done:
		case <-timeout:
			return
		}
	}
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(b []byte) (int, error) {
	const most = 1024
	*t = append(*t, b[max(len(b)-most, 0):]...)
	*t = (*t)[max(len(*t)-most, 0):]
	return len(b), nil
}

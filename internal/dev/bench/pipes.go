package main

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"

	"byzlab/internal/node/program"
)

// A sentLine is one that a process of a program was given.
type sentLine struct {
	process string
	text    []byte
}

func toOneProcess(lines []sentLine) (merged []sentLine) {
	for _, line := range lines {
		merged = append(merged, sentLine{text: line.text})
	}
	return merged
}

// roundTrips sends each line to its own process of a command, and waits for the reply.
// It measures milliseconds for each scenario, and does not count the start of the processes.
func (b *bench) roundTrips(into *sample, command program.Command, lines []sentLine) func(int) error {
	return func(int) (err error) {
		peers := map[string]*peer{}
		defer func() {
			for _, p := range peers {
				err = errors.Join(err, p.close())
			}
		}()
		for _, line := range lines {
			if peers[line.process] != nil {
				continue
			}
			p, err := b.startPeer(command)
			if err != nil {
				return err
			}
			peers[line.process] = p
			if err := p.exchange([]byte(`{"event":"hello","version":1}` + "\n")); err != nil {
				return err
			}
		}
		began := time.Now()
		for _, line := range lines {
			if err := peers[line.process].exchange(line.text); err != nil {
				return err
			}
		}
		into.add(time.Since(began).Seconds() * 1000 / programScenarios)
		return nil
	}
}

// A peer is a process that replies to each line with one write, as the Python library does.
type peer struct {
	process       *exec.Cmd
	input, output *os.File
	reply         []byte
}

// startPeer uses pipes that block. Go's poller would add a wake-up to each round trip, and so flatter us.
func (b *bench) startPeer(command program.Command) (*peer, error) {
	theirInput, input, err := blockingPipe()
	if err != nil {
		return nil, err
	}
	defer theirInput.Close()
	output, theirOutput, err := blockingPipe()
	if err != nil {
		return nil, errors.Join(err, input.Close())
	}
	defer theirOutput.Close()
	p := &peer{exec.CommandContext(b.ctx, command[0], command[1:]...), input, output, make([]byte, 64<<10)}
	p.process.Stdin = theirInput
	p.process.Stdout = theirOutput
	if err := p.process.Start(); err != nil {
		return nil, errors.Join(err, input.Close(), output.Close())
	}
	return p, nil
}

func blockingPipe() (read, write *os.File, err error) {
	var ends [2]int
	if err := syscall.Pipe(ends[:]); err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(ends[0])
	syscall.CloseOnExec(ends[1])
	return os.NewFile(uintptr(ends[0]), "pipe"), os.NewFile(uintptr(ends[1]), "pipe"), nil
}

// exchange writes a line, and reads until the reply ends with a whole one.
func (p *peer) exchange(line []byte) error {
	if _, err := p.input.Write(line); err != nil {
		return err
	}
	for {
		n, err := p.output.Read(p.reply)
		if err != nil || p.reply[n-1] == '\n' {
			return err
		}
	}
}

func (p *peer) close() error { return errors.Join(p.input.Close(), p.process.Wait(), p.output.Close()) }

package program

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// reaperVariable turns any binary that has this package into a reaper. Its value is the mark to look for.
const reaperVariable = "BYZLAB_REAPER"

func init() {
	if mark := os.Getenv(reaperVariable); mark != "" {
		reap(os.Stdin, mark)
		os.Exit(0)
	}
}

// A reaper is a process that ends a program's processes when we end, even by SIGKILL.
// It learns of that from the end of a pipe. Until then we tell it of each process group that comes or goes.
type reaper struct {
	// mark is an entry in the environment of each process. It gives away a child that has left its group.
	mark    string
	command *exec.Cmd
	pipe    io.WriteCloser
}

func startReaper() (*reaper, error) {
	r := &reaper{mark: "BYZLAB_PROGRAM=" + rand.Text()}
	if os.Getpid() == 1 {
		return r, nil // the kernel ends a container's processes with its first
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r.command = &exec.Cmd{
		Path: self, Args: []string{"byzlab-reaper"}, Env: []string{reaperVariable + "=" + r.mark},
		SysProcAttr: &syscall.SysProcAttr{Setsid: true}, // a signal to our process group must not reach it
	}
	if r.pipe, err = r.command.StdinPipe(); err != nil {
		return nil, err
	}
	if err := r.command.Start(); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *reaper) watch(group int) { r.tell(group) }

func (r *reaper) forget(group int) { r.tell(-group) }

func (r *reaper) tell(change int) {
	if r.pipe != nil {
		fmt.Fprintln(r.pipe, change)
	}
}

// finish has the reaper do its work now, and waits for it.
func (r *reaper) finish() {
	if r.pipe != nil {
		_ = r.pipe.Close()   // it fails only if it is closed already
		_ = r.command.Wait() // it has nothing to report
	}
}

// reap is the reaper's own code. A kill fails only for a process that has ended already.
func reap(changes io.Reader, mark string) {
	groups := map[int]bool{}
	for lines := bufio.NewScanner(changes); lines.Scan(); {
		if change, _ := strconv.Atoi(lines.Text()); change > 1 {
			groups[change] = true
		} else {
			delete(groups, -change)
		}
	}
	for group := range groups {
		_ = syscall.Kill(-group, syscall.SIGKILL)
	}
	// A process may fork while the list is made, so look again until none is left.
	const mostSweeps = 100
	for range mostSweeps {
		left := marked(mark)
		if len(left) == 0 {
			return
		}
		for _, pid := range left {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

package serve

import (
	"os"

	"golang.org/x/sys/unix"
)

func ownsContainer() bool { return os.Getpid() == 1 }

// shield keeps a program in our container from our memory and our control channel, though it is the same user.
func shield() error {
	if !ownsContainer() {
		return nil
	}
	return unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0)
}

// killOthers ends all else in our container. Outside one, a program's reaper does that.
func killOthers() {
	if ownsContainer() {
		_ = unix.Kill(-1, unix.SIGKILL) // it fails if there is nothing
	}
}

// sweep empties our container of processes, so that none that a program has left behind meets the next run.
func sweep() {
	if !ownsContainer() {
		return
	}
	killOthers()
	for {
		if _, err := unix.Wait4(-1, nil, 0, nil); err != nil && err != unix.EINTR {
			return
		}
	}
}

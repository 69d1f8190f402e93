package control

import (
	"fmt"
	"os"
	"syscall"
)

// Namespace identifies the network namespace at a path, such as /proc/self/ns/net,
// among all machines. It returns "" if there is none.
func Namespace(path string) string {
	boot, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil {
		return ""
	}
	var stat syscall.Stat_t
	if syscall.Stat(path, &stat) != nil {
		return ""
	}
	return fmt.Sprintf("%s%d", boot, stat.Ino)
}

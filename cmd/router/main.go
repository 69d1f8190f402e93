// Command router is one router of a byzlab lab.
package main

import "byzlab/lab/daemon"

func main() { daemon.Main() }

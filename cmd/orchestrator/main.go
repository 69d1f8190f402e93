// Command orchestrator runs byzlab experiments and judges them.
package main

import "byzlab/lab"

func main() { lab.Main() }

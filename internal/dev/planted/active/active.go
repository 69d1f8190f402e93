// Package active says which planted bug is switched on. Only the overlay makes a protocol import it.
package active

import "os"

// Variable is the environment variable that names the bug. Without it, every protocol is sound.
const Variable = "BYZLAB_PLANTED"

// Bug is the name of the bug that is switched on.
var Bug = os.Getenv(Variable)

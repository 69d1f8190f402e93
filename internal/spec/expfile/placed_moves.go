package expfile

import (
	"slices"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/move"
	"byzlab/topologies"
)

// placedMoves reads the moves of a byzantine fault. Nobody knows beforehand which routers a draw gives, so each of
// them makes the moves that name no router.
func (r *reader) placedMoves(fault yamldoc.Node, members []topologies.ID) (moves []move.Move) {
	list := fault.Get("moves")
	if len(members) == 0 {
		for _, n := range slices.DeleteFunc(list.Items(), namesRouter) {
			r.move(n, []topologies.ID{0}) // nobody makes it, but a mistake in it is still reported
		}
		return nil
	}
	if !drawsRouters(fault) || len(list.Items()) == 0 {
		return r.moves(list.Required(), members)
	}
	for _, n := range list.Items() {
		if namesRouter(n) {
			moves = append(moves, r.move(n, members))
			continue
		}
		for _, id := range members {
			moves = append(moves, r.move(n, []topologies.ID{id}))
		}
	}
	return moves
}

func namesRouter(move yamldoc.Node) bool {
	present := func(key string) bool { return move.Get(key).Present() }
	return slices.ContainsFunc([]string{"router", "as", "to", "toward"}, present)
}

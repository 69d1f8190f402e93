package keys_test

import (
	"fmt"
	"log"

	"byzlab/keys"
)

// Only the router that a tag was made for can check it.
func ExampleRing_Tag() {
	dealer, err := keys.NewRandomDealer(keys.ECDSAP256, 3)
	if err != nil {
		log.Fatal(err)
	}
	message := []byte("hello")
	tag := dealer.Ring(0).Tag(1, message)

	fmt.Println("router 1 accepts it:", dealer.Ring(1).VerifyTag(0, tag, message))
	fmt.Println("router 2 accepts it:", dealer.Ring(2).VerifyTag(0, tag, message))
	// Output:
	// router 1 accepts it: true
	// router 2 accepts it: false
}

// Any router can check a signature.
func ExampleRing_Sign() {
	dealer, err := keys.NewRandomDealer(keys.Ed25519, 3)
	if err != nil {
		log.Fatal(err)
	}
	message := []byte("hello")
	signature := dealer.Ring(0).Sign(message)

	witness := dealer.Ring(2)
	fmt.Println("signed by router 0:", witness.VerifySignature(0, message, signature))
	fmt.Println("signed by router 1:", witness.VerifySignature(1, message, signature))
	// Output:
	// signed by router 0: true
	// signed by router 1: false
}

// A router in another process gets a Bundle, and makes its Ring from that.
func ExampleBundle_Ring() {
	dealer, err := keys.NewRandomDealer(keys.ECDSAP256, 3)
	if err != nil {
		log.Fatal(err)
	}
	bundle := dealer.Bundle(1)
	fmt.Println("printing it shows no secret:", bundle)

	ring, err := bundle.Ring()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the ring belongs to router", ring.Owner())
	// Output:
	// printing it shows no secret: keys.Bundle
	// the ring belongs to router 1
}

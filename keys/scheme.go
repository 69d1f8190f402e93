package keys

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/cloudflare/circl/sign"
	"github.com/cloudflare/circl/sign/ed25519"
	"github.com/cloudflare/circl/sign/ed448"
	"github.com/cloudflare/circl/sign/mldsa/mldsa44"
	"github.com/cloudflare/circl/sign/mldsa/mldsa65"
	"github.com/cloudflare/circl/sign/mldsa/mldsa87"
)

// A Scheme names a signature algorithm.
type Scheme string

// The signature schemes.
const (
	ECDSAP256 Scheme = "ecdsa-p256"
	Ed25519   Scheme = "ed25519"
	Ed448     Scheme = "ed448"
	MLDSA44   Scheme = "ml-dsa-44"
	MLDSA65   Scheme = "ml-dsa-65"
	MLDSA87   Scheme = "ml-dsa-87"
)

// Schemes lists the signature schemes, the default first.
func Schemes() []Scheme {
	return []Scheme{ECDSAP256, Ed25519, Ed448, MLDSA44, MLDSA65, MLDSA87}
}

// SigningTime is a generous bound on making and checking one signature: the default δ.
func (s Scheme) SigningTime() time.Duration { return algorithms[s].signingTime }

// SignatureSize is the length of the longest signature, in bytes.
func (s Scheme) SignatureSize() int { return algorithms[s].signatureSize }

type (
	signer   func(message []byte) []byte
	verifier func(message, signature []byte) bool
)

// An algorithm makes key pairs from secret seeds. All of them sign
// deterministically, so that a simulation repeats exactly.
type algorithm struct {
	seedSize      int
	signatureSize int
	signingTime   time.Duration
	// derive fails for a seed that is no valid key.
	derive      func(seed []byte) (sign signer, public []byte, err error)
	parsePublic func(public []byte) (verifier, error)
}

var algorithms = map[Scheme]algorithm{
	ECDSAP256: {
		seedSize:      32,
		signatureSize: 72,
		signingTime:   time.Millisecond,
		derive:        deriveECDSA,
		parsePublic:   parseECDSA,
	},
	Ed25519: fromCircl(ed25519.Scheme(), time.Millisecond),
	Ed448:   fromCircl(ed448.Scheme(), 2*time.Millisecond),
	MLDSA44: fromCircl(mldsa44.Scheme(), 2*time.Millisecond),
	MLDSA65: fromCircl(mldsa65.Scheme(), 3*time.Millisecond),
	MLDSA87: fromCircl(mldsa87.Scheme(), 4*time.Millisecond),
}

func (s Scheme) algorithm() (algorithm, error) {
	a, ok := algorithms[s]
	if !ok {
		return a, fmt.Errorf("no signature scheme %q", s)
	}
	return a, nil
}

func deriveECDSA(seed []byte) (signer, []byte, error) {
	private, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), seed)
	if err != nil {
		return nil, nil, err
	}
	public, err := private.PublicKey.Bytes()
	return func(message []byte) []byte {
		digest := sha256.Sum256(message)
		// Without a random source the nonce is that of RFC 6979.
		signature, err := private.Sign(nil, digest[:], crypto.SHA256)
		if err != nil {
			panic("keys: a parsed P-256 key cannot sign: " + err.Error())
		}
		return signature
	}, public, err
}

func parseECDSA(public []byte) (verifier, error) {
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), public)
	return func(message, signature []byte) bool {
		digest := sha256.Sum256(message)
		return ecdsa.VerifyASN1(key, digest[:], signature)
	}, err
}

func fromCircl(scheme sign.Scheme, signingTime time.Duration) algorithm {
	return algorithm{
		seedSize:      scheme.SeedSize(),
		signatureSize: scheme.SignatureSize(),
		signingTime:   signingTime,
		derive: func(seed []byte) (signer, []byte, error) {
			key, private := scheme.DeriveKey(seed)
			public, err := key.MarshalBinary()
			return func(message []byte) []byte { return scheme.Sign(private, message, nil) }, public, err
		},
		parsePublic: func(public []byte) (verifier, error) {
			key, err := scheme.UnmarshalBinaryPublicKey(public)
			return func(message, signature []byte) bool {
				return len(signature) == scheme.SignatureSize() && scheme.Verify(key, message, signature, nil)
			}, err
		},
	}
}

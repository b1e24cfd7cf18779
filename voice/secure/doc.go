// Package secure encrypts and authenticates a radio's speech and floor control with
// keys that were handed out in advance: SRTP and SRTCP with AES-128-GCM, as in 3GPP
// TS 33.180 clauses 7.4 and 7.5. The cryptography is that of pion/srtp.
//
// Pass a *voice.Plane to [New], and give the result to the radio as its Config.Plane.
// A program that does not import this package links none of it.
//
// Call signalling stays readable and can be forged, with its names, locations and
// texts. Whoever has a key can pose as any other user of it. Nobody has audited this
// package. Read docs/keys.md before relying on it.
package secure

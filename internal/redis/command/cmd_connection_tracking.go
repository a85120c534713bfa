package command

import (
	"slices"
	"strings"
)

// tracking is only remembered. No value changes but with the whole dump, and then the server closes the connection.
type tracking struct {
	isOn                         bool
	bcast, optIn, optOut, noLoop bool
	redirect                     int64
	prefixes                     []string
}

func (t *tracking) parse(s *Session, options [][]byte) (err error) {
	const mostPrefixBytes = 64 << 10
	switches := map[string]*bool{"bcast": &t.bcast, "optin": &t.optIn, "optout": &t.optOut, "noloop": &t.noLoop}
	for size := 0; len(options) > 0; options = options[1:] {
		switch option, flag := options[0], switches[strings.ToLower(string(clipped(options[0])))]; {
		case flag != nil:
			*flag = true
		case is(option, "prefix") && len(options) > 1:
			if size += len(options[1]) + 1; size > mostPrefixBytes {
				return refusef("ERR the prefixes may take at most %d bytes", mostPrefixBytes)
			}
			t.prefixes, options = append(t.prefixes, string(options[1])), options[1:]
		case !is(option, "redirect") || len(options) < 2:
			return errSyntax
		case t.redirect != 0:
			return refusal("ERR A client can only redirect to a single other client")
		default:
			if t.redirect, err = integer(options[1]); err != nil {
				return err
			} else if options = options[1:]; !slices.ContainsFunc(s.host.listClients(), func(c client) bool { return c.id == t.redirect }) {
				return refusal("ERR The client ID you want redirect to does not exist")
			}
		}
	}
	return nil
}

func clientTracking(s *Session, args [][]byte) error {
	t, before := tracking{isOn: true}, s.tracking
	switch err := t.parse(s, args[3:]); {
	case err != nil:
		return err
	case is(args[2], "off"):
		t = tracking{}
	case !is(args[2], "on"):
		return errSyntax
	case !t.bcast && len(t.prefixes) > 0:
		return refusal("ERR PREFIX option requires BCAST mode to be enabled")
	case before.isOn && before.bcast != t.bcast:
		return refusal("ERR You can't switch BCAST mode on/off before disabling tracking for this client, and then re-enabling it with a different mode.")
	case t.bcast && (t.optIn || t.optOut):
		return refusal("ERR OPTIN and OPTOUT are not compatible with BCAST")
	case t.optIn && t.optOut:
		return refusal("ERR You can't specify both OPTIN mode and OPTOUT mode")
	case t.optIn && before.optOut || t.optOut && before.optIn:
		return refusal("ERR You can't switch OPTIN/OPTOUT mode before disabling tracking for this client, and then re-enabling it with a different mode.")
	case t.bcast && len(t.prefixes) == 0:
		t.prefixes = []string{""}
	}
	s.tracking = t
	return ok(s, args)
}

func clientCaching(s *Session, args [][]byte) error {
	switch t, isYes := s.tracking, is(args[2], "yes"); {
	case !t.isOn:
		return refusal("ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled")
	case !isYes && !is(args[2], "no"):
		return errSyntax
	case isYes && !t.optIn:
		return refusal("ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.")
	case !isYes && !t.optOut:
		return refusal("ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.")
	}
	return ok(s, args)
}

func clientGetRedirect(s *Session, _ [][]byte) error {
	if s.tracking.isOn {
		s.out.Int(s.tracking.redirect)
	} else {
		s.out.Int(-1)
	}
	return nil
}

func clientTrackingInfo(s *Session, _ [][]byte) error {
	t := s.tracking
	var flags []string
	for i, isSet := range []bool{!t.isOn, t.isOn, t.bcast, t.optIn, t.optOut, t.noLoop} {
		if isSet {
			flags = append(flags, [...]string{"off", "on", "bcast", "optin", "optout", "noloop"}[i])
		}
	}
	s.out.Map(3)
	s.out.String("flags")
	s.out.Set(int64(len(flags)))
	for _, flag := range flags {
		s.out.String(flag)
	}
	s.out.String("redirect")
	err := clientGetRedirect(s, nil)
	s.out.String("prefixes")
	s.out.Strings(slices.Sorted(slices.Values(t.prefixes))...)
	return err
}

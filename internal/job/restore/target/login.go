package target

import (
	"context"
	"errors"
	"slices"
)

// credentials are what the URL and the environment give.
type credentials struct {
	user, password string
	// isLone says that password stood alone before the @, where it may be a user's name too.
	isLone bool
}

// errWordUnused is no failure: the connection goes on as the default user.
var errWordUnused = errors.New("connected as the default user, who needs no password. If the word before the @ in the URL " +
	"is a user's name, write USER:PASSWORD@, or USER:@ for one without a password")

func (who credentials) logIn(ctx context.Context, c *conn) error {
	auth := func(args ...string) error { return c.do(ctx, "AUTH", args...) }
	if who.user != "" {
		err := auth(who.user, who.password)
		if who.user != "default" || !Says(err, "wrong number of arguments") { // before Redis 6 there are no users
			return err
		}
	}
	if who.password == "" {
		return nil
	}
	if who.isLone {
		// A server that is open without the word would take it for nothing, some without complaint.
		if err := c.do(ctx, "PING"); err == nil || HasCode(err, "NOPERM") {
			return logInIfUser(ctx, c, who.password)
		}
	}
	if err := auth(who.password); !Says(err, "without any password configured", "no password is set") {
		return err
	}
	return nil
}

// logInIfUser asks first, since a server logs the name of a failed attempt, and the word may be a password.
func logInIfUser(ctx context.Context, c *conn, word string) error {
	users := command("ACL", "USERS")
	if err := c.begin(ctx, []*Request{users}).wait(); err != nil {
		return err
	}
	if !slices.ContainsFunc(users.replies[0].Items, func(user Reply) bool { return user.Text == word }) {
		return errWordUnused
	}
	return c.do(ctx, "AUTH", word, "")
}

// Empty is the least that a Go program takes to start and to end.
package main

func main() {}

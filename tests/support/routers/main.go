// Two Go apps: net/http's ServeMux, and one that parses the request target again with net/url.
package main

import (
	"fmt"
	"log"
	"net/http"
	"net/url"
	"os"
	"regexp"
)

var files = regexp.MustCompile(`^/users/([^/]+)/files$`)

func main() {
	mux := http.NewServeMux()
	for pattern, name := range map[string]string{"/admin": "admin", "/admin/": "admin", "/account": "account"} {
		name := name
		mux.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, name) })
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if found := files.FindStringSubmatch(r.URL.Path); found != nil {
			fmt.Fprint(w, "owner ", found[1])
		} else {
			fmt.Fprint(w, "open")
		}
	})
	parsing := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		parsed, err := url.Parse(r.RequestURI)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		r.URL = parsed
		mux.ServeHTTP(w, r)
	})
	apps := map[string]http.Handler{"mux": mux, "parse": parsing}
	log.Fatal(http.ListenAndServe("127.0.0.1:"+os.Args[2], apps[os.Args[1]]))
}

# For Traefik 3's file provider. The gateway is at 127.0.0.1:8080 and the app at 127.0.0.1:3000.
http:
  routers:
    gateway:
      rule: Host(`notes.example.com`) && PathPrefix(`/_auth/`) && !PathPrefix(`/_auth/verify/`)
      service: gateway
      tls: {}
    notes:
      rule: Host(`notes.example.com`)
      service: notes
      middlewares: [gateway]
      tls: {}

  middlewares:
    gateway:
      forwardAuth:
        address: http://127.0.0.1:8080/_auth/verify/traefik
        # Never true: it would let the client say which request is judged.
        trustForwardHeader: false
        # The client's copy of each is removed. Add any renamed header that the app reads.
        authResponseHeaders:
          [Cookie, Authorization, X-Original-Url, X-Original-Uri, X-Original-Method, Forwarded, Proxy]
        authResponseHeadersRegex: ^Remote-

  services:
    gateway:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:8080"}]
    notes:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:3000"}]

# The gateway is at 127.0.0.1:8080 and the app at 127.0.0.1:3000. Add your TLS to the listener.
static_resources:
  listeners:
    - address: {socket_address: {address: 0.0.0.0, port_value: 10000}}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: notes
                use_remote_address: true
                upgrade_configs: [{upgrade_type: websocket}]
                route_config:
                  virtual_hosts:
                    - name: notes
                      domains: [notes.example.com, "notes.example.com:*"]
                      request_headers_to_remove: [forwarded, proxy, x-real-ip, x-forwarded-prefix]
                      routes:
                        - match: {prefix: /_auth/verify/}
                          direct_response: {status: 404}
                        - match: {prefix: /_auth/}
                          route: {cluster: gateway}
                          typed_per_filter_config:
                            envoy.filters.http.ext_authz:
                              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        - match: {prefix: /}
                          route: {cluster: notes}
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      failure_mode_allow: false
                      status_on_error: {code: ServiceUnavailable}
                      # All of them: the gateway can have only those removed that it sees.
                      allowed_headers:
                        patterns: [{safe_regex: {regex: ".*"}}]
                      http_service:
                        server_uri: {uri: "http://127.0.0.1:8080", cluster: gateway, timeout: 5s}
                        path_prefix: /_auth/verify/envoy
                        authorization_response:
                          # Add any renamed header that the app reads.
                          allowed_upstream_headers:
                            patterns:
                              - {prefix: remote-, ignore_case: true}
                              - {exact: cookie, ignore_case: true}
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: gateway
      load_assignment:
        cluster_name: gateway
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8080}}}
    - name: notes
      load_assignment:
        cluster_name: notes
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 3000}}}

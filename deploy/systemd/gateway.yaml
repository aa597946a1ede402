# /etc/auth-gateway/gateway.yaml
listen: 0.0.0.0:443
public_url: https://notes.example.com
data_dir: /var/lib/auth-gateway
workers: auto
# Both must be readable by the user auth-gateway.
tls: {cert: tls/cert.pem, key: tls/key.pem}

apps:
  app:
    upstream: http://127.0.0.1:3000

log: {format: text}
roles:
  viewer: {permissions: [notes.read]}
  editor: {includes: [viewer], permissions: [notes.write]}
  branch: {}
apps:
  sample:
    routes:
      - {path: /public, access: public}
      - {path: /notes/edit, permissions: [notes.write]}
      - {path: /notes/**, permissions: [notes.read]}
      - {path: /admin/**, roles: [admin]}
      - path: /branches/{branch}/**
        owner: {attribute: branch, path: branch, exempt_roles: [editor]}
      - {path: /**}

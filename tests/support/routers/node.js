// Three Node apps: one routes on `new URL`, one on the older `url.parse`, and one is Express.
const http = require("node:http");
const url = require("node:url");
const express = require("express");

function handlerFor(path) {
  const owner = /^\/users\/([^/]+)\/files$/.exec(path);
  if (owner) return `owner ${decodeURIComponent(owner[1])}`;
  if (/^\/admin(\/|$)/.test(path)) return "admin";
  return path === "/account" ? "account" : "open";
}

const routingOn = (pathOf) => (request, response) => {
  try {
    response.end(handlerFor(pathOf(request.url)));
  } catch {
    response.writeHead(404).end();
  }
};

const apps = {
  whatwg: routingOn((target) => new URL(target, "http://localhost").pathname),
  // As a file server does: the path is decoded and then joined to a folder.
  legacy: routingOn((target) => decodeURIComponent(url.parse(target).pathname).replace(/^\/?/, "/")),
  express: express()
    .set("env", "test")
    .use("/admin", (_, response) => response.send("admin"))
    .get("/users/:name/files", (request, response) => response.send(`owner ${request.params.name}`))
    .get("/account", (_, response) => response.send("account"))
    .use((_, response) => response.send("open")),
};

const [kind, port] = process.argv.slice(2);
http.createServer(apps[kind]).listen(port, "127.0.0.1");

<?php
// The usual front controller.
$path = rawurldecode((string) parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH));
if (preg_match('#^/users/([^/]+)/files$#D', $path, $found)) {
    $handler = "owner $found[1]";
} elseif (preg_match('#^/admin(/|$)#D', $path)) {
    $handler = 'admin';
} else {
    $handler = $path === '/account' ? 'account' : 'open';
}
header('Content-Length: ' . strlen($handler));
echo $handler;

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("fractaldsl").get("program");
  client = new LanguageClient("fractaldsl", { command, args: ["lsp"] }, { documentSelector: [{ language: "shop" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();

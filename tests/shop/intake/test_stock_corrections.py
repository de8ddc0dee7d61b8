from invopt.shop.intake.corrections import corrections_of


def test_the_reader_takes_every_column_of_the_stock_that_is_offered(cli, write):
    write("shop/items.csv", "Item,Order cost,Holding cost per day\nBun,5,0.1\n")
    write("shop/forecast.csv", "Date,Item,Forecast\n2027-03-01,Bun,5\n2027-03-02,Bun,7\n")
    write("shop/stock.csv", "Item,Quantity\nBun,3\n")
    offered = corrections_of({}, {"stock": ["Item", "Quantity"]}).groups["Columns of the stock count"]
    titles = {"columns.stock.name": "Item", "columns.stock.quantity": "Quantity"}
    write("shop/invopt.toml", "".join(f'{own.key} = "{titles.get(own.key, "none")}"\n' for own in offered))
    ran = cli("order", "shop", "--json")
    assert ran.code == 0, ran.err
    assert ran.json[0]["on_hand"] == 3
